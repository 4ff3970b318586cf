"""The validator, in plain Python: what a schedule measures, costs and breaks."""
