"""Changing a schedule by hand, comparing two, and carrying one over to a changed timetable."""
