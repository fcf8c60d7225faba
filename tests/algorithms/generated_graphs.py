"""A large seeded graph that stands in for the public data sets, which may be absent.

Tests hold values that were recorded on this graph, so its edges must never change. It therefore
uses only arithmetic and `random.Random.random`, whose sequence is the same in every Python version.
"""

import random

import pandas as pd

import neo4j_sna as sna


def social_edges(node_count, edge_count, seed):
    """Return a table of directed edges with hubs, communities and integer weights from 1 to 5.

    A community has up to 219 nodes, and about 70% of the edges are inside one. No pair of nodes
    occurs twice, in either direction.
    """
    uniform = random.Random(seed).random

    def pick(nodes):
        """Return one of the nodes. The first ones are the most likely, and become hubs."""
        return nodes[int(len(nodes) * uniform() * uniform())]

    nodes = sorted(range(node_count), key=lambda _: uniform())
    communities, start = [], 0
    while start < node_count:
        size = 20 + int(200 * uniform() * uniform())
        communities.append(nodes[start : start + size])
        start += size
    community_of = {node: members for members in communities for node in members}

    rows = {}
    while len(rows) < edge_count:
        target = int(node_count * uniform())
        source = pick(community_of[target] if uniform() < 0.7 else pick(communities))
        if source != target:
            rows[frozenset((source, target))] = source, target, 1 + int(5 * uniform())
    return pd.DataFrame(list(rows.values()), columns=["source", "target", "weight"])


def social_graph(node_count=12_000, edge_count=60_000, seed=1, **options):
    """Return `social_edges` as a Graph. The default size is enough for six Louvain threads."""
    return sna.Graph.from_pandas(social_edges(node_count, edge_count, seed), **options)
