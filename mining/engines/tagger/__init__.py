"""Trains the `tagger` engine. `network`, `fitting` and `export` import torch."""
