// Which communities does one person belong to, from the finest up?
// Reads: Community nodes.  Returns: person, level, community, size, made_by.
MATCH (p:Person)
WHERE p.id IN ['Valjean']
MATCH (p)-[:IN_COMMUNITY]->(:Community)-[:PARENT_COMMUNITY*0..]->(ancestor:Community)
RETURN p.id AS person, ancestor.level AS level, ancestor.id AS community, ancestor.size AS size,
       ancestor._neo4j_sna AS made_by
ORDER BY made_by, level DESC
