"""One reader for each format of corpus, and the detection that chooses among them."""
