"""The compiled search for rosters: simulated annealing over swaps of days between two weeks."""
