"""Trying a bundle on corrected sentences: its scores, its misses and its false alarms."""
