"""Transformations applied to a graph after it is read: one-mode projection and pruning."""
