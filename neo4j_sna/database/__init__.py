"""Reading and writing a Neo4j database. The driver is imported when a name here is first used."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
