"""Label propagation guided by location (Oh, Kim, Kim and Kim)."""
