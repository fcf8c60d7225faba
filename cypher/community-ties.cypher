// Which communities have most ties between them?
// Reads: Person.community.  Returns: community, other_community, ties.
MATCH (a:Person)-[:KNOWS]-(b:Person)
WHERE a.community < b.community
WITH DISTINCT a, b
RETURN a.community AS community, b.community AS other_community, count(*) AS ties
ORDER BY ties DESC, community, other_community
LIMIT 20
