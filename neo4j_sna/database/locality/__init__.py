"""Compute ego scores without the whole graph: refresh changed nodes, or stream in batches."""
