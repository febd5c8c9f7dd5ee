"""What becomes of a finished bundle: the gate, the registry, exports, the warehouse and the report."""
