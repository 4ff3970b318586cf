"""Changing a running period from a date: the repairs, who is affected, and who has been told."""
