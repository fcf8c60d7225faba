// Into which communities does one community divide?
// Reads: Community nodes.  Returns: community, level, size, children, made_by.
MATCH (child:Community)-[:PARENT_COMMUNITY]->(parent:Community)
WHERE parent.id = 0
RETURN child.id AS community, child.level AS level, child.size AS size,
       COUNT { (child)<-[:PARENT_COMMUNITY]-() } AS children, child._neo4j_sna AS made_by
ORDER BY made_by, size DESC, community
LIMIT 100
