"""A DITAVAL filter as a context."""

from __future__ import annotations

from pathlib import Path

from sparql2xq.base.contexts.specifiers import UNNAMED, Condition, Span, Specifier, is_dimension_name
from sparql2xq.errors import MappingError
from sparql2xq.mapping.dimensions.rules import OTHER_DIMENSIONS
from sparql2xq.mapping.formats.xml_files import local_name, located_at, parse_xml, read_bytes

_ACTIONS = ("include", "exclude", "passthrough", "flag")


def read_ditaval(path: Path) -> Specifier:
    root = parse_xml(read_bytes(path), path)
    if local_name(root) != "val":
        raise MappingError(f"is not a DITAVAL file: its root is <{local_name(root)}>, not <val>", str(path))
    excludes: dict[tuple[str | None, str | None], bool] = {}
    for prop in (each for each in root if local_name(each) == "prop"):
        with located_at(path, prop):
            action, attribute, value = (prop.get(name, "").strip() or None for name in ("action", "att", "val"))
            if action not in _ACTIONS:
                raise MappingError(f"the action of a <prop> is one of {', '.join(_ACTIONS)}")
            if attribute is None and value is not None:
                raise MappingError("a <prop> with val needs att")
            if attribute is not None and not is_dimension_name(attribute):
                raise MappingError(f"{attribute!r} is not the name of an attribute")
            if excludes.setdefault((attribute, value), action == "exclude") != (action == "exclude"):
                raise MappingError("an earlier <prop> says the opposite of this one")
    conditions = []
    for name in dict.fromkeys(attribute for attribute, _ in excludes):
        is_out = excludes.get((name, None), excludes.get((None, None), False))
        others = [value for (att, value), out in excludes.items() if att == name and value and out != is_out]
        # Even if all values are out, there is the world of the content that names none.
        spans = tuple(map(Span, others or [UNNAMED] * is_out))
        conditions.append(Condition(name or OTHER_DIMENSIONS, not is_out, spans))
    return Specifier((tuple(conditions),))
