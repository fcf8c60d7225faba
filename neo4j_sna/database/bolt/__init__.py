"""Credentials, sessions, retries, errors, quoting and locks: all that imports the driver."""
