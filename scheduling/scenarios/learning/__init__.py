"""Learning rules from imported duties: the pages, the API, and saving the result."""
