"""Q&A sites and saved pages in, questions out."""
