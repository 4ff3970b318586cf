"""From the readers' records to a problem or a baseline."""
