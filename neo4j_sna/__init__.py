"""Brokers, communities and seeds for a social graph in Neo4j.

The public names are listed in __init__.pyi, and each is imported at its first use. The modules
behind them are not public.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
