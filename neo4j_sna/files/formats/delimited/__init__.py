"""CSV, TSV and whitespace lists."""
