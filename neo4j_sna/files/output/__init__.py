"""Results as tables, and graphs for Gephi."""
