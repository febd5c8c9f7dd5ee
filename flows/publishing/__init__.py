"""What becomes of a finished bundle: the gate, the registry, exports, uploads, the warehouse and the report."""
