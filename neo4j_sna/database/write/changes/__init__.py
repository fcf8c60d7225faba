"""What a write does to the database: one immutable class for each kind of statement."""
