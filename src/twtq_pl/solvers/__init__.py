"""Simulating, tuning and searching, from what a device returns."""
