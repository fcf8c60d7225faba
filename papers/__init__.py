"""The five papers' experiments, rerun with this package. Run them with `make papers`."""
