"""Whom to reach first."""
