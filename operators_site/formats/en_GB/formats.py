"""The 24-hour clock of timetables, in place of the locale's a.m. and p.m."""

DATETIME_FORMAT = "j M Y, H:i"
TIME_FORMAT = "H:i"
