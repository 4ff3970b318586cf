"""Trips into vehicle blocks.

Two annealers fit them to drivers, because `shaping` can move electric vehicles and their charging, and only
`outings` can add visits to the depot and keep every rule.
"""
