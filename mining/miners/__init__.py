"""Each miner proposes rules from one kind of evidence, and counts them."""
