"""Schedules under real running times: learning them, replaying a schedule, and pricing its lateness."""
