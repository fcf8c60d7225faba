"""The planning step. These modules read the database, and never change it."""
