// Who are the strongest brokers?
// Reads: Person.brokerage, Person.community.  Returns: person, brokerage, contacts, community.
MATCH (p:Person)
WHERE p.brokerage IS NOT NULL
WITH p
ORDER BY p.brokerage DESC, p.id
LIMIT 10
RETURN p.id AS person,
       p.brokerage AS brokerage,
       COUNT { MATCH (p)-[:KNOWS]-(other:Person) WHERE other <> p RETURN DISTINCT other } AS contacts,
       p.community AS community
