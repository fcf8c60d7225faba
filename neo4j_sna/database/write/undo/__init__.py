"""A write keeps what it replaces, so that it can be taken back."""
