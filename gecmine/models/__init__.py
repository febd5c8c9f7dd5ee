"""What clean text teaches about a language: its n-grams and its words."""
