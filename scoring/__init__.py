"""How good is it: perplexity, template actions, the arbiter's training and metrics."""
