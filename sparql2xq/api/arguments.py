"""Checking what callers pass, so that a slip gets a sentence and not a traceback from deep inside."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import is_iri
from sparql2xq.documents import path_named
from sparql2xq.errors import Sparql2xqError

AnyPath: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = AnyPath | Iterable[AnyPath]
Progress: TypeAlias = Callable[[int, int], None]

_MARKUP = lazy_regex(r"\ufeff?\s*<.*>", re.DOTALL)


def listed(paths: Paths | None, role: str) -> list[str]:
    """`role` is what messages call the argument."""
    if paths is None:
        return []
    # A graph is iterable, but not of paths. There can be none unless rdflib is loaded.
    if isinstance(paths, getattr(sys.modules.get("rdflib"), "Graph", ())):
        raise Sparql2xqError(
            f"the {role} must be named by a str or Path, not by an rdflib Graph",
            hint='Write it to a file, as with graph.serialize("terms.ttl").',
        )
    is_several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes | os.PathLike | io.IOBase)
    return [_path(path, role) for path in (paths if is_several else [paths])]  # type: ignore[union-attr]


def optional_path(path: AnyPath | None, role: str) -> Path | None:
    return None if path is None else one_path(path, role)


def one_path(path: AnyPath, role: str) -> Path:
    return Path(_path(path, role))


def _path(given: object, role: str) -> str:
    if not isinstance(given, str | bytes | os.PathLike):
        raise Sparql2xqError(f"the {role} must be named by a str or Path, not by a {type(given).__name__}")
    path = os.fsdecode(given)
    if _MARKUP.match(path) and not os.path.lexists(path):
        raise Sparql2xqError(f"the {role} must be named by a path, but this is XML", hint="Write it to a file.")
    return path_named(path)


def check_namespace(namespace: str | None) -> None:
    if namespace is not None and not (isinstance(namespace, str) and is_iri(namespace)):
        raise Sparql2xqError(
            f"the namespace {namespace!r} is not an absolute IRI", hint="Give one like http://example.org/terms#"
        )
