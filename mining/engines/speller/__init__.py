"""Trains the `speller` engine."""
