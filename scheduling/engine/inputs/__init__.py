"""What a problem is made of: trips, the network, travel and running times."""
