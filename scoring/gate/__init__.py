"""The gate: what a new version must show before it becomes current."""
