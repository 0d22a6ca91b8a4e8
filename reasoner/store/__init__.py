"""The DuckDB file that holds models, results and their history."""
