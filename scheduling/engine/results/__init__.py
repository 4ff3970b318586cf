"""What is made of a schedule: its figures, names, shifts and stored form."""
