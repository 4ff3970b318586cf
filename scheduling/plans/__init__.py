"""What scenarios and rosters share: approval, the trail, the journal, stopping and comparison."""
