// How large is each community?
// Reads: Person.community.  Returns: community, size.
MATCH (p:Person)
WHERE p.community IS NOT NULL
RETURN p.community AS community, count(*) AS size
ORDER BY size DESC, community
LIMIT 100
