"""Trains the arbiter on evidence that the engines and counts gathered without the sentence being judged."""
