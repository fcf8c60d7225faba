// Who leads each community, by contacts inside it?
// Reads: Person.community.  Returns: community, size, leader, contacts_inside.
MATCH (p:Person)
WHERE p.community IS NOT NULL
WITH p, COUNT {
  MATCH (p)-[:KNOWS]-(other:Person)
  WHERE other <> p AND other.community = p.community
  RETURN DISTINCT other
} AS inside
ORDER BY inside DESC, p.id
RETURN p.community AS community, count(*) AS size,
       collect(p.id)[0] AS leader, max(inside) AS contacts_inside
ORDER BY size DESC, community
LIMIT 20
