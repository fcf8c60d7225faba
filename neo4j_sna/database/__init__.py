"""`connect` and `Database`, over four wings. The driver is imported at the first use of one."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
