"""What the searches stand on: numba, its cache, HiGHS, and the control of time."""
