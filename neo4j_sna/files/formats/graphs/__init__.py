"""Readers for dedicated graph formats, such as GraphML and Pajek."""
