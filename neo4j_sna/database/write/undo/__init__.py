"""Undo records: what a write changed, in memory and on disk."""
