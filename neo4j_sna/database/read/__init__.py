"""From a selection to a graph, and questions about what is stored."""
