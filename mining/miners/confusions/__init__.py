"""Mines rules about confusion sets from clean text, which shows where one member of a set is always wrong."""
