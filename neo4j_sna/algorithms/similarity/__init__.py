"""Node similarity and link prediction."""
