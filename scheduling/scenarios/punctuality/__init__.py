"""Schedules under real running times: choosing those times, replays, and their pages."""
