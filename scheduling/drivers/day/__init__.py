"""The dispatcher's day: a thin layer on the calendar."""
