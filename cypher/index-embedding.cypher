// Index embedding, so that Neo4j can search for the nearest vectors.
// Creates: a vector index on Person.embedding, by cosine. It makes later writes of that property slower.
CREATE VECTOR INDEX `Person_embedding` IF NOT EXISTS FOR (p:Person) ON (p.embedding)
OPTIONS {indexConfig: {`vector.similarity_function`: 'cosine', `vector.quantization.enabled`: false}}
