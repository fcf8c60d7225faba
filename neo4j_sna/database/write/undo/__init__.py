"""Undo records: the values that a write replaced, in memory and on disk."""
