// Index is_seed, so that queries on it need no scan.
// Creates: an index on Person.is_seed. It makes later writes of that property slower.
CREATE INDEX IF NOT EXISTS FOR (p:Person) ON (p.is_seed)
