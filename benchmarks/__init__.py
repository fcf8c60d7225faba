"""Benchmarks of speed and memory. Run them with `make bench`; README.md has the results.

A "peer" is another library that does the same task, and "ours" and "theirs" are the two sides.
"""
