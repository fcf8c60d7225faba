"""Read graphs from the database, and answer questions about what it stores."""
