"""Trains the `particles` engine."""
