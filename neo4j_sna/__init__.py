"""Brokers, communities and seeds for a social graph in Neo4j.

    import neo4j_sna as sna

    with sna.connect() as db:
        graph = db.project("Person", "KNOWS", key="id")  # or sna.read_graph("edges.csv")
        brokers = sna.expanded_ego_betweenness(graph)
        print(brokers.top(5))
        sna.draw(graph, color=sna.louvain(graph), size=brokers).show()
        db.write(graph, {"brokerage": brokers})

Every algorithm takes a graph first, and explains itself, as in help(sna.louvain). The names in
`__all__` are public, and the modules behind them are not.
"""

import lazy_loader

# __init__.pyi lists the names, and each is imported at its first use.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name not in __all__ and not name.startswith("_"):
        from neo4j_sna.algorithms.gds_names import gds_name_hint

        if answer := gds_name_hint(name):
            raise AttributeError(f"neo4j_sna has no {name!r}. {answer}")
    return _load(name)
