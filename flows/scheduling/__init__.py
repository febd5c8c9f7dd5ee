"""When a run starts, and which Prefect server records it."""
