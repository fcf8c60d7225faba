"""Measures of cohesion: clustering, cores, structural holes, brokerage and connectivity."""
