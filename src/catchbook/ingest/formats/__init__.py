"""Readers of separated values, workbooks and Parquet."""
