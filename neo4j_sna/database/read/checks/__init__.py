"""Check a selection for misspelt names and likely mistakes, and measure its size."""
