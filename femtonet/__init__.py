"""A simulator of a macrocell with femtocells. The names in `__init__.pyi` are the whole public face."""

from typing import Any

import lazy_loader

# Imported on first use, so that `femtonet --help` loads neither Numba nor Polars.
_exported, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib import metadata

        return metadata.version("femtonet")
    return _exported(name)
