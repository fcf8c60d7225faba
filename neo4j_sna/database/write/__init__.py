"""Results and files into the database."""
