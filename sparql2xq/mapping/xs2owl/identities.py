"""What tells a schema's elements from their siblings: its keys, its unique values and its IDs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from sparql2xq.base.names import Name, NameTest
from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import Sparql2xqWarning
from sparql2xq.mapping.xs2owl.components import ComplexType, Element, Route
from sparql2xq.mapping.xs2owl.loading import build_schemas
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.reading import read_components
from sparql2xq.mapping.xs2owl.sources import read_sources


class SchemaKey(NamedTuple):
    """The names are local, and None is any."""

    parent: str | None
    element: str | None
    fields: tuple[str, ...]
    """In XPath 1.0."""


def schema_keys(paths: Sequence[Path], options: SchemaOptions) -> list[SchemaKey]:
    sources = read_sources(paths, options)
    try:
        elements = read_components(build_schemas(sources), ()).elements
    except RecursionError as error:
        raise sources.too_deep() from error
    if not (keys := [key for find in (_keys, _ids) for element in elements for key in find(element)]):
        message = "the schema has no effect: it declares no xs:key, xs:unique or xs:ID attribute"
        warnings.warn(message, Sparql2xqWarning, stacklevel=2)
    return keys


def _keys(scope: Element) -> Iterator[SchemaKey]:
    for identity in scope.identities:
        fields = tuple("|".join(map(_path, routes)) for routes in identity.fields)
        for route in identity.selector if identity.refers_to is None else ():
            names = [None if route.descends else scope.name.local, *map(_local, route.steps)]
            if route.steps:
                yield SchemaKey(names[-2], names[-1], fields)


def _ids(element: Element) -> Iterator[SchemaKey]:
    for attribute in element.type.attributes if isinstance(element.type, ComplexType) else ():
        if attribute.type.builtin == "ID":
            yield SchemaKey(None, element.name.local, ("@" + _step(attribute.name),))


def _local(test: NameTest) -> str | None:
    return test.local if isinstance(test, Name) else None


def _step(test: NameTest) -> str:
    return f"*[local-name() = '{test.local}']" if isinstance(test, Name) else "*"


def _path(route: Route) -> str:
    steps = ["./descendant-or-self::*" if route.descends else ".", *map(_step, route.steps)]
    return "/".join([*steps, "@" + _step(route.attribute)] if route.attribute else steps)
