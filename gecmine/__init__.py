"""Apply mined grammar-correction bundles."""
