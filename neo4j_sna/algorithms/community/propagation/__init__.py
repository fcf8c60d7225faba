"""Label propagation, in plain form and guided by location (Oh, Kim, Kim and Kim)."""
