"""Trains the `substrings` engine."""
