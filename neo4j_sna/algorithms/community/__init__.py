"""What the groups are."""
