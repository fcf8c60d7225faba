"""How closely a graph is knit, who spans its holes, and where it would break."""
