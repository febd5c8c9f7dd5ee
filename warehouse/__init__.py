"""DuckDB and Parquet: shards, the frequency store, views, reviews and the registry of bundles."""
