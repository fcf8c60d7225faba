"""A seeded stand-in for Neo4j's movies database, for tests that must run without public data."""

import random
from itertools import combinations

import networkx as nx


def add_generated_films(store):
    """Store Person nodes that ACTED_IN Movie nodes, and return the graph of co-stars by name."""
    generator = random.Random(0)
    names = [f"Actor{number}" for number in range(60)]
    casts = {f"Film{number}": generator.sample(names, 4) for number in range(25)}
    store.run(
        "UNWIND keys($casts) AS title CREATE (film:Movie {title: title}) "
        "FOREACH (name IN $casts[title] | "
        "MERGE (actor:Person {name: name}) CREATE (actor)-[:ACTED_IN]->(film))",
        casts=casts,
    )
    co_stars = nx.Graph()
    for cast in casts.values():
        co_stars.add_edges_from(combinations(cast, 2))
    return co_stars
