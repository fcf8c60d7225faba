"""Measures over time: a timeline of periods, and the comparison of two results."""
