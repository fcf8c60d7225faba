"""Who matters, and which new tie would change that."""
