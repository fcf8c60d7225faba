"""Speed and memory, measured. Run them with `make bench`."""
