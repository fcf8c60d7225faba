"""Ego scores without the whole graph: a refresh of what changed, or a stream of it all."""
