// Whom do the stored pairs suggest to one person?
// Reads: SIMILAR_TO relationships.  Returns: person, rank, score, made_by.
MATCH (p:Person)
WHERE p.id IN ['Valjean']
MATCH (p)-[pair:SIMILAR_TO]->(other:Person)
WHERE pair.rank IS NOT NULL
RETURN other.id AS person, pair.rank AS rank, pair.score AS score, pair._neo4j_sna AS made_by
ORDER BY rank, made_by
LIMIT 10
