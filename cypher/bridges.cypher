// Who has contacts in most other communities?
// Reads: Person.community.  Returns: person, community, other_communities, contacts_there.
MATCH (p:Person)-[:KNOWS]-(other:Person)
WHERE other.community <> p.community
WITH p, count(DISTINCT other.community) AS other_communities, count(DISTINCT other) AS contacts_there
RETURN p.id AS person, p.community AS community, other_communities, contacts_there
ORDER BY other_communities DESC, contacts_there DESC, person
LIMIT 10
