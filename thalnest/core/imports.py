"""Delays the import of a slow package that a short run may never use."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any


@contextmanager
def postponing(name: str) -> Iterator[None]:
    """Within this context, importing the package gives a stand-in that loads it on first use."""
    if name in sys.modules or find_spec(name) is None:
        yield
        return
    stand_in = sys.modules[name] = ModuleType(name)

    def of_the_real_one(attribute: str) -> Any:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
        return getattr(import_module(name), attribute)

    stand_in.__getattr__ = of_the_real_one  # type: ignore[method-assign]
    try:
        yield
    finally:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
