"""One reader for each file format. Each turns the content into raw, unconverted tables."""
