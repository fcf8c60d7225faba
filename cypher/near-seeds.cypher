// Who is within two hops of a seed?
// Reads: Person.is_seed.  Returns: person, hops.
// The query expands one hop at a time, because listing every path is very slow around a hub.
MATCH (seed:Person)-[:KNOWS]-(near:Person)
WHERE seed.is_seed = true
WITH DISTINCT near
UNWIND [[near, 1]] + COLLECT { MATCH (near)-[:KNOWS]-(far:Person) RETURN DISTINCT [far, 2] } AS reached
WITH reached[0] AS p, min(reached[1]) AS hops
WHERE NOT coalesce(p.is_seed, false)
RETURN p.id AS person, hops
ORDER BY hops, person
LIMIT 100
