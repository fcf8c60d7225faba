"""Whether a selection is spelt and meant rightly, and how large it is."""
