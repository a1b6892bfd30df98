"""The Parquet store and its queries."""
