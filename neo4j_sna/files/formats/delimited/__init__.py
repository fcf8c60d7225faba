"""Readers for delimited text: CSV, TSV and whitespace-separated tables."""
