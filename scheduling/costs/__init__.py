"""What scenarios, periods and rosters cost in money, and whole periods side by side."""
