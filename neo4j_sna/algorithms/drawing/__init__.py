"""Positions for drawing a graph."""
