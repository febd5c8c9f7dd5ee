"""Mines A…B templates from sentence pairs: an edit, and a partner nearby that calls for it."""
