"""The pages of timetables, uploads and the network."""
