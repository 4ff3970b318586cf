"""The forms behind those pages that change timetables and the network."""
