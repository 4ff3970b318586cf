"""What an operator keeps in the database: stored once, measured, limited and tidied."""
