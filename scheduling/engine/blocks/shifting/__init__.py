"""Moving a few trips by a few minutes, so that fewer vehicles can run the timetable."""
