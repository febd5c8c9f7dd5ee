"""Mines rules about confusable words from clean text, which shows where one of them is always wrong."""
