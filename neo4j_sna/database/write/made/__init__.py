"""Relationships and community nodes, which a write makes on request and marks as its own."""
