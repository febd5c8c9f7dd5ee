"""Text as arrays of tokens, with its edits and the contexts of its spans."""
