"""The kinds of write: results, a loaded file and undo. Each runs on the same executor."""
