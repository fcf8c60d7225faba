"""What planning found that may point to a mistake. `checks/` decides what to do about it."""
