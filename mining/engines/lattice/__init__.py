"""Trains the `lattice` engine from clean text."""
