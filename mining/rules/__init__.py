"""Gathers the evidence for every miner's rules, scores them and selects those for the bundle."""
