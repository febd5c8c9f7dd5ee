"""Mines rules from the annotators' edits, each with as little context as it needs.

The edits are dealt out by key, so that all the candidates that compete for one edit meet in one task. Each module
holds the stages of one phase: `windows`, `candidates`, `matching`, `outcomes` and `ranking`.
"""
