"""A file for each format, which turns its bytes into lists as they were typed."""
