"""The keys that tell an element from its siblings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING

from lxml import etree

from sparql2xq.base.names import is_ncname
from sparql2xq.errors import Sparql2xqError
from sparql2xq.histories.markup import attributes_of, declarations, element, name_of, parsed

if TYPE_CHECKING:
    from sparql2xq.mapping import SchemaKey

_DEFAULT_NAMESPACE = re.compile(r' xmlns="[^"]*"(?=[^<>]*>)')
_SAMPLE = 100


class Keys:
    """The user's key for a name comes first, then `xml:id`, then the schema's keys and the IDs of the DTD."""

    def __init__(self, given: Mapping[str, str], of_schema: Iterable[SchemaKey] = ()) -> None:
        for name, path in given.items():
            if not all(map(is_ncname, name.split(":", 1))):
                raise Sparql2xqError(f"a key is for an element's name, and {name!r} is none")
            _compiled(path, ())
        self._given = given
        self._declared: dict[tuple[str | None, str | None], tuple[str, ...]] = {}
        for parent, child, fields in of_schema:
            self._declared.setdefault((parent, child), fields)
        self.idle = set(given)
        """The names whose key has not been seen to select anything."""

    def declare(self, identifiers: Iterable[tuple[str, str]]) -> None:
        for name, attribute in sorted(identifiers):
            self._declared.setdefault((None, _local(name)), (f"@*[name() = '{attribute}']",))

    def of(self, xml: str, parent: str, scope: Mapping[str, str]) -> tuple[str, ...] | None:
        """`scope` has the declarations of namespaces around the element."""
        name = name_of(xml)
        if (given := self._given.get(name) or self._given.get(_local(name))) and (key := _key(xml, [given], scope)):
            return key
        if (identifier := attributes_of(xml).get("xml:id")) is not None:
            return ("xml:id", identifier.strip())
        places = ((_local(parent), _local(name)), (None, _local(name)), (_local(parent), None))
        return next(filter(None, (_key(xml, self._declared[at], scope) for at in places if at in self._declared)), None)

    def try_out(self, root: etree._Element) -> None:
        for name in list(self.idle):
            for found in islice(root.iter("{*}" + _local(name)), _SAMPLE):
                if _key(etree.tostring(found, encoding="unicode", with_tail=False), [self._given[name]], {}):
                    if ":" not in name or name.startswith(f"{found.prefix}:"):
                        self.idle.discard(name)
                    break


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _key(xml: str, fields: Iterable[str], scope: Mapping[str, str]) -> tuple[str, ...] | None:
    """With no default namespace, so that a path can name its elements as the document does."""
    prefixes = {key: value for key, value in declarations(scope).items() if key != "xmlns"}
    node = parsed(element("scope", prefixes, _DEFAULT_NAMESPACE.sub("", xml)).encode())[0]
    key = []
    for path in fields:
        known = {prefix: iri for each in (node.iter("*") if ":" in path else ()) for prefix, iri in each.nsmap.items()}
        try:
            found = _compiled(path, tuple(known.items()))(node)
        except etree.XPathError as error:
            if "prefix" not in str(error):
                raise _bad(path, error) from None
            return None  # This version does not declare it, so nothing here has it.
        items = found if isinstance(found, list) else [found]
        texts = (each.xpath("string()") if isinstance(each, etree._Element) else each for each in items)
        key.append("\n".join(" ".join(str(text).split()) for text in texts))
    return tuple(key) if all(key) else None


@lru_cache(maxsize=256)
def _compiled(path: str, prefixes: tuple[tuple[str, str], ...]) -> etree.XPath:
    try:
        return etree.XPath(path, namespaces=dict(prefixes), smart_strings=False)
    except (etree.XPathError, ValueError) as error:
        raise _bad(path, error) from None


def _bad(path: str, error: Exception) -> Sparql2xqError:
    hint = "A key is an XPath 1.0 into its element, like @id or groupId|artifactId."
    return Sparql2xqError(f"the key {path!r} cannot be used: {str(error).lower()}", hint=hint)
