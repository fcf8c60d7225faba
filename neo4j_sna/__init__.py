"""Brokers, communities and seeds for a social graph in Neo4j.

    import neo4j_sna as sna

    with sna.connect() as db:
        graph = db.project("Person", "KNOWS", key="id")  # or sna.read_graph("edges.csv")
        brokers = sna.expanded_ego_betweenness(graph)
        print(brokers.top(5))
        sna.draw(graph, color=sna.louvain(graph), size=brokers).show()
        db.write(graph, {"brokerage": brokers})

Every algorithm takes a graph as its first argument and is documented in its docstring: try
help(sna.louvain). The names in `__all__` are public; the modules that define them are not.
"""

import lazy_loader

# __init__.pyi lists the names, and each is imported on first use to keep start-up fast.
_import_lazily, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Import a public name on first use. For a GDS algorithm's name, suggest the equivalent."""
    if name not in __all__ and not name.startswith("_"):
        from neo4j_sna.algorithms.gds_names import gds_name_hint

        if hint := gds_name_hint(name):
            raise AttributeError(f"neo4j_sna has no {name!r}. {hint}")
    return _import_lazily(name)
