"""DuckDB: the schema, loading and publishing."""
