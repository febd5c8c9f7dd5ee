"""Puts what the tagger knows into rules: as their judge, and as the teacher of new ones."""
