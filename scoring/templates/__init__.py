"""Turns the templates that questions name into rules: finds their matches, scores them, and chooses an action."""
