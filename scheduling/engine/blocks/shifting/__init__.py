"""Moving a few trips by a few minutes, so that fewer vehicles or drivers can run the timetable."""
