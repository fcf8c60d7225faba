// Which communities hold the seeds, and which have none?
// Reads: Person.community, Person.is_seed.  Returns: community, size, seeds.
MATCH (p:Person)
WHERE p.community IS NOT NULL
WITH p
ORDER BY p.id
RETURN p.community AS community, count(*) AS size, collect(CASE WHEN p.is_seed THEN p.id END) AS seeds
ORDER BY size DESC, community
LIMIT 20
