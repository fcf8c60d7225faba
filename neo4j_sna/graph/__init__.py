"""Nodes and ties as they were read, and the one place that turns them into clean arrays."""
