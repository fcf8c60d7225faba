"""Writers for result tables, and for graph files that Gephi can open."""
