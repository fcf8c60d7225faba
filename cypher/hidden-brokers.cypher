// Who brokers most for how few contacts they have?
// Reads: Person.brokerage.  Returns: person, brokerage, contacts, per_contact.
// Ranks by brokerage per contact, among brokers with no more contacts than the average broker.
MATCH (p:Person)
WHERE p.brokerage > 0
WITH p, COUNT { MATCH (p)-[:KNOWS]-(other:Person) WHERE other <> p RETURN DISTINCT other } AS contacts
WITH collect({person: p, contacts: contacts}) AS brokers, avg(contacts) AS usual
UNWIND brokers AS broker
WITH broker.person AS p, broker.contacts AS contacts, usual
WHERE 0 < contacts <= usual
RETURN p.id AS person, p.brokerage AS brokerage, contacts, p.brokerage / contacts AS per_contact
ORDER BY per_contact DESC, person
LIMIT 10
