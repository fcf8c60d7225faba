"""Ego and expanded-ego betweenness (Shin, Kim, Kim and Han)."""
