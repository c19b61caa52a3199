"""A package's door: the names that other packages may take from it, each imported when it is first used."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable
from importlib import import_module

_IMPORT = re.compile(r"^    from (\S+) import (\([^)]*\)|.*)", re.MULTILINE)


def lazy_names(package: str) -> Callable[[str], object]:
    """A `__getattr__` for the names that the package's `__init__.py` imports under `TYPE_CHECKING`.

    A command should not wait for Saxon, rdflib or Dask unless it needs them.
    """
    door = sys.modules[package]
    source = door.__loader__.get_data(os.path.join(*door.__path__, "__init__.py")).decode()  # type: ignore[union-attr]
    homes = {name: home for home, names in _IMPORT.findall(source) for name in re.findall(r"\w+", names)}

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        setattr(door, name, value := getattr(import_module(homes[name]), name))
        return value

    return find
