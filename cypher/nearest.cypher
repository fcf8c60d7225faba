// Whose embedding is nearest to one person's, by the vector index?
// Reads: Person.embedding, through the index from index-embedding.  Returns: person, score.
MATCH (p:Person)
WHERE p.id IN ['Valjean'] AND p.embedding IS NOT NULL
// The index is approximate, so it is asked for more candidates than are needed.
CALL db.index.vector.queryNodes('Person_embedding', 100, p.embedding) YIELD node AS other
MATCH (other:Person)
WHERE other <> p
RETURN other.id AS person, 2 * vector.similarity.cosine(p.embedding, other.embedding) - 1 AS score
ORDER BY score DESC, person
LIMIT 10
