"""The force-directed layout."""
