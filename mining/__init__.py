"""Evidence in, rules and trained engines out."""
