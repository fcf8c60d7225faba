"""The methods. A checked wrapper stands beside its array-only kernel, which it imports late."""

from importlib import import_module
from pkgutil import iter_modules

from neo4j_sna.algorithms import centrality, cohesion, community, influence, similarity
from neo4j_sna.algorithms.catalogue import ALGORITHMS

__all__ = ["ALGORITHMS", "centrality", "cohesion", "community", "influence", "similarity"]

# Importing a wrapper registers it. A paper's folder has its own in measures.py.
for _family in (centrality, cohesion, community, influence, similarity):
    for _, _name, _is_folder in iter_modules(_family.__path__, f"{_family.__name__}."):
        if not _name.endswith("_kernel"):
            _defined = vars(import_module(_name + ".measures" * _is_folder))
            vars(_family).update({name: _defined[name] for name in _defined.keys() & ALGORITHMS})
