// Whom should we reach first?
// Reads: Person.is_seed, Person.community.  Returns: person, contacts, community.
MATCH (p:Person)
WHERE p.is_seed = true
RETURN p.id AS person,
       COUNT { MATCH (p)-[:KNOWS]-(other:Person) WHERE other <> p RETURN DISTINCT other } AS contacts,
       p.community AS community
ORDER BY contacts DESC, person
