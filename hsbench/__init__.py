"""Compare solvers for dynamic hospital appointment scheduling.

The names in `__init__.pyi` are the public API. Everything else, submodules included, may change.
"""

import lazy_loader

# Imported on first use, so that `hsbench --help` and a solver's process start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
