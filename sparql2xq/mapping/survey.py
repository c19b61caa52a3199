"""What a mapping leaves to its documents. RML need not declare its prefixes, and may name one file for many."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from sparql2xq.documents import Reader, ReadOptions, Source, is_support_file, new_parser, scan, split_name
from sparql2xq.errors import DocumentError
from sparql2xq.mapping.model import Question, document_pattern


class Declarations(NamedTuple):
    """Those of one document."""

    iri: str
    root: str
    """Its local name."""
    has_prefix: bool
    namespaces: Mapping[str, Sequence[str]]
    """By prefix. The empty one has the root's default namespace, which may be empty too."""


class _Enough(Exception):
    pass


def declarations_in(sources: Iterable[Source], options: ReadOptions, prefixes: Collection[str]) -> list[Declarations]:
    """A document is read beyond its root only for prefixes that the root lacks."""
    reader, found = Reader(options), list[Declarations]()

    def read(source: Source) -> None:
        namespaces: dict[str, list[str]] = {}
        parser = new_parser()

        def declare(prefix: str | None, uri: str | None) -> None:
            if (prefix or not namespaces.get("")) and uri not in namespaces.setdefault(prefix or "", []):
                namespaces[prefix or ""].append(uri or "")

        def start(key: str, _attributes: object) -> None:
            root, parser.StartElementHandler = split_name(key), None
            if is_support_file(source, root):
                raise _Enough
            is_prefixed = root.namespace not in ("", *namespaces.setdefault("", [""]))
            found.append(Declarations(source.iri, root.local, is_prefixed, namespaces))
            if namespaces.keys() >= set(prefixes):
                raise _Enough

        parser.StartNamespaceDeclHandler, parser.StartElementHandler = declare, start
        scan(reader.open(source), parser)

    for each in sources:
        with suppress(_Enough, DocumentError):  # The store reports a bad document.
            read(each)
    return found


def answer(question: Question, documents: Sequence[Declarations], may_stand_in: bool) -> tuple[str, ...]:
    """Empty if the documents do not tell. With `may_stand_in`, all count for a name that none of them has."""
    pattern = re.compile(document_pattern(question.document or "*"))
    named = [each for each in documents if pattern.search(each.iri)]
    if question.kind == "stand-in":
        return ("yes",) if may_stand_in and documents and not named else ()
    meant = named or (documents if may_stand_in else ())
    if question.kind == "prefixed root":
        return ("yes",) if any(each.has_prefix and each.root == question.name for each in meant) else ()
    if question.kind == "other root":
        return ("no" if any(each.root == question.name for each in meant) else "yes",) if meant else ()
    if question.kind == "similar":
        declared = {uri for each in meant for uris in each.namespaces.values() for uri in uris}
        return tuple(sorted(uri for uri in declared if uri.rstrip("/#") == question.name.rstrip("/#")))
    return tuple(sorted({uri for each in meant for uri in each.namespaces.get(question.name, ())}))
