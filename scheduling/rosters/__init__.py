"""Drivers' weeks: launching, storing, editing, approving and exporting rosters."""
