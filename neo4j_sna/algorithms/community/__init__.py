"""Community detection, and measures of the quality of a partition."""
