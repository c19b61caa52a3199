"""A document as it is in some worlds, or in another format."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from sparql2xq.api.arguments import AnyPath, Paths, listed, optional_path
from sparql2xq.api.queries import issue
from sparql2xq.api.reducer import Reduction
from sparql2xq.api.worlds import ContextGiven, TimeGiven, chosen_worlds
from sparql2xq.base.records import replace
from sparql2xq.documents import ReadOptions, Source, find_documents
from sparql2xq.errors import DocumentError, Sparql2xqError
from sparql2xq.execution import address_among

REDUCED_FORMATS = ("xml", "variants", "mxml", "mox", "graph")


def reduce(
    path: Paths,
    *,
    context: ContextGiven = None,
    at: TimeGiven = None,
    dimensions: Paths = (),
    format: Literal["xml", "variants", "mxml", "mox", "graph"] = "xml",
    canonical: bool = False,
    transform: AnyPath | None = None,
    catalog: AnyPath | None = None,
    xinclude: bool = False,
    recover: bool = False,
) -> str:
    """One document as it is in the worlds of `context` and `at`. For one world, that is plain XML.

    `canonical` gives the canonical form of its graph. `transform` names a stylesheet to apply, which may be MXML.
    """
    from sparql2xq.mapping import load_dimensions

    if format not in REDUCED_FORMATS:
        raise Sparql2xqError(f"there is no format {format!r}", hint=f"Use one of: {', '.join(REDUCED_FORMATS)}.")
    if transform is not None and (format != "xml" or canonical):
        raise Sparql2xqError("a stylesheet decides its own output, so it goes with no other format or canonical form")
    names, worlds = listed(dimensions, "dimensions"), chosen_worlds(context, at)
    reading = ReadOptions(optional_path(catalog, "catalog"), xinclude=xinclude, recover=recover)
    declared = load_dimensions(names, None) if names else None
    reduction = Reduction(reading, declared, worlds.context, worlds.at, format, canonical)
    if transform is not None:
        with _one_document(listed(transform, "stylesheet")) as stylesheet:
            reduction = replace(reduction, stylesheet=stylesheet)
    with _one_document(listed(path, "data")) as source:
        text, warnings = reduction.of(source)
    issue(warnings, 1)
    return text


@contextmanager
def documents_of(paths: list[str], base: str | None = None, iri: str | None = None) -> Iterator[list[Source]]:
    """Of files or of a database. With `iri`, only that document."""
    if (address := address_among(paths)) is None:
        yield [each for each in find_documents(paths, base) if iri in (None, each.iri)]
        return
    from sparql2xq.execution import exported

    with exported(address, None if iri is None else iri.removeprefix(base or "")) as sources:
        yield sources


@contextmanager
def _one_document(paths: list[str]) -> Iterator[Source]:
    with documents_of(paths) as sources:
        if len(sources) > 1:
            cause = f"reduce writes one document, but {len(sources):,} are named"
            raise DocumentError(cause, hint=f"Name one of them, such as {sources[0].name}.")
        yield sources[0]
