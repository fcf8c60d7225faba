// What are the largest communities, and who stands out in each?
// Reads: Person.community, Person.brokerage.  Returns: community, size, brokers.
MATCH (p:Person)
WHERE p.community IS NOT NULL
WITH p
ORDER BY coalesce(p.brokerage, 0) DESC, p.id
RETURN p.community AS community, count(*) AS size,
       collect(CASE WHEN p.brokerage > 0 THEN p.id END)[..3] AS brokers
ORDER BY size DESC, community
LIMIT 10
