"""The graph algorithms, with one subpackage for each family.

Each algorithm has a wrapper, which validates the options and builds the result. Its loops are in
a kernel module, which sees only arrays. The wrapper imports the kernel when it is called, so that
importing this package does not import numba.
"""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

from neo4j_sna.algorithms import (
    centrality,
    chance,
    cohesion,
    community,
    drawing,
    influence,
    similarity,
)
from neo4j_sna.algorithms.catalogue import ALGORITHMS

__all__ = ["ALGORITHMS", "centrality", "cohesion", "community", "influence", "similarity"]


def _register_family(family: ModuleType) -> None:
    """Import a family's wrappers, which registers them, and expose them as its attributes.

    Wrappers are in any module that is not named `*_kernel.py`, or in a subpackage's `measures.py`.
    """
    for _, module_name, is_package in iter_modules(family.__path__, f"{family.__name__}."):
        if module_name.endswith("_kernel"):
            continue
        module = import_module(f"{module_name}.measures" if is_package else module_name)
        for name in vars(module).keys() & ALGORITHMS:
            setattr(family, name, getattr(module, name))


for _family in (centrality, cohesion, community, influence, similarity, chance, drawing):
    _register_family(_family)
