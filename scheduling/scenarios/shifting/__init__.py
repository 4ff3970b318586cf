"""Shifts of trips that a solve proposes, and their acceptance into a revision of the timetable."""
