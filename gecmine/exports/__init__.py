"""A bundle's rules in the formats of other correctors."""
