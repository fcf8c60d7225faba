"""Conversion of the ids in a file to node keys."""
