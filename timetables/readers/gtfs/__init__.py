"""GTFS feeds: which days they offer, and the trips of one day."""
