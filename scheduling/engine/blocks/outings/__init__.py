"""Blocks and duties together, where a vehicle may go home whenever its driver needs it to.

An *outing* is a vehicle's work from a pull-out to the next pull-in. A *leg* is a trip, or its part between
relief points. The search holds two chains through every leg, its driver's and its outing's, and counts
vehicles as the outings under way at once. Only at the end are outings put together into blocks.
"""
