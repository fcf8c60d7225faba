// What do the results say about one person?
// Reads: Person.brokerage, Person.community, Person.is_seed.
// Returns: person, contacts, brokerage, broker_rank, community, community_size, is_seed.
MATCH (p:Person)
WHERE p.id IN ['Valjean']
RETURN p.id AS person,
       COUNT { MATCH (p)-[:KNOWS]-(other:Person) WHERE other <> p RETURN DISTINCT other } AS contacts,
       p.brokerage AS brokerage,
       CASE WHEN p.brokerage IS NOT NULL
         THEN 1 + COUNT { MATCH (other:Person) WHERE other.brokerage > p.brokerage } END AS broker_rank,
       p.community AS community,
       CASE WHEN p.community IS NOT NULL
         THEN COUNT { MATCH (other:Person) WHERE other.community = p.community } END AS community_size,
       p.is_seed AS is_seed
