"""From text to tokens, aligned pairs, counts and the knowledge folder."""
