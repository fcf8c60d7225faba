"""Node similarity, link prediction and embeddings."""
