// Index brokerage, so that queries on it need no scan.
// Creates: an index on Person.brokerage. It makes later writes of that property slower.
CREATE INDEX IF NOT EXISTS FOR (p:Person) ON (p.brokerage)
