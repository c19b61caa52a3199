"""A package's door: the names that other packages may take from it, each imported when it is first used."""

from __future__ import annotations

import marshal
import os
import re
import sys
from _imp import _fix_co_filename  # type: ignore[attr-defined]
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import MAGIC_NUMBER, cache_from_source
from io import FileIO
from types import CodeType

_COMPILED_ENDING = os.path.basename(cache_from_source("x.py"))[1:]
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
    """Find and load our own modules by the shortest way. The general one is a fifth of the time that they take."""
    sys.meta_path.insert(0, _OwnFinder())


class _OwnFinder:
    def find_spec(self, name: str, path: Sequence[str] | None, _target: object = None, /) -> ModuleSpec | None:
        if not (path and name.startswith("sparql2xq.")):
            return None
        folder, stem, inside = path[0], name.rpartition(".")[2], None
        try:
            status = os.stat(file := f"{folder}{os.sep}{stem}.py")
        except OSError:
            folder, stem = (inside := [f"{folder}{os.sep}{stem}"])[0], "__init__"
            if not os.path.isfile(file := f"{folder}{os.sep}{stem}.py"):
                return None
            status = os.stat(file)
        spec = ModuleSpec(name, loader := _OwnLoader(name, file), origin=file)
        spec.has_location, spec.cached, spec.submodule_search_locations = True, "", inside
        loader.compiled = f"{folder}{os.sep}__pycache__{os.sep}{stem}{_COMPILED_ENDING}"
        stamp = (int(status.st_mtime) & 0xFFFFFFFF) << 32 | status.st_size << 64
        loader.header = MAGIC_NUMBER + stamp.to_bytes(12, "little")
        return spec


class _OwnLoader(SourceFileLoader):
    """Takes Python's own compiled file if its header, as PEP 552 has it, shows it to be current."""

    compiled = ""
    header = b""

    def get_code(self, fullname: str) -> CodeType | None:
        try:
            with FileIO(self.compiled) as file:
                content = file.readall()
        except OSError:
            content = b""
        if content.startswith(self.header):
            code: CodeType = marshal.loads(memoryview(content)[len(self.header) :])
            _fix_co_filename(code, self.path)  # As Python does, for a folder that has been moved.
            return code
        return super().get_code(fullname)
