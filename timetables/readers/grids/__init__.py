"""Timetable grids: a time for each trip and stop, with the stops across or down."""
