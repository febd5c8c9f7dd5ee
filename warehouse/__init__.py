"""DuckDB and Parquet: shards, the frequency store, views, reviews and the shelf of bundles."""
