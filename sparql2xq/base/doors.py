"""A package's door: the names that other packages may take from it, each imported when it is first used."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader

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


def import_directly() -> None:
    """Find our own modules without a search, which would be a tenth of the time that importing them takes."""
    sys.meta_path.insert(0, _OwnFinder())


class _OwnFinder:
    def find_spec(self, name: str, path: Sequence[str] | None, _target: object = None, /) -> ModuleSpec | None:
        if not (path and name.startswith("sparql2xq.")):
            return None
        if not os.path.isfile(file := f"{path[0]}{os.sep}{name.rpartition('.')[2]}.py"):
            return None
        spec = ModuleSpec(name, SourceFileLoader(name, file), origin=file)
        spec.has_location, spec.cached = True, ""
        return spec
