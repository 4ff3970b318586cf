"""What an operator has: its timetables, and the network that they run on."""
