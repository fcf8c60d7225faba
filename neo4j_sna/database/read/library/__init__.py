"""Run the ready-made queries in cypher/ on the user's graph."""
