"""Who is like whom, and who may know whom."""
