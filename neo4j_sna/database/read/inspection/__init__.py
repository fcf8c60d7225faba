"""Describe what a database contains, and suggest a graph in it to analyse."""
