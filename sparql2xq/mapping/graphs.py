"""The triples of the RDF files that stand beside the XML. Each term is held as its tagged text, which hashes fast."""

from __future__ import annotations

import marshal
import os
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from sparql2xq.base.caching import read_entry, write_entry
from sparql2xq.base.terms import BlankNode, Term, Triple, tagged
from sparql2xq.documents import Stamp
from sparql2xq.mapping.formats.xml_files import read_bytes

Tagged = tuple[str, str, str]

_LEAST_BYTES_TO_KEEP = 200_000
_FORMAT = 1
"""Of an entry in the cache. Raise it also when a file would give other triples than before."""


class RdfGraph:
    """Its indexes are built when they are first needed."""

    def __init__(self, pairs: Mapping[str, Collection[tuple[str, str]]]) -> None:
        self.pairs = pairs
        """The subjects and objects of each predicate."""
        self._links: dict[tuple[str, bool], dict[str, list[str]]] = {}

    @classmethod
    def of(cls, triples: Iterable[Triple], scope: str) -> RdfGraph:
        """`scope` keeps its blank nodes apart from all others."""
        texts: dict[str, str] = {}

        def shared(term: Term) -> str:
            text = f"_{scope}{term.label}" if isinstance(term, BlankNode) else tagged(term)
            return texts.setdefault(text, text)

        pairs: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for subject, predicate, object_ in triples:
            pairs[tagged(predicate)].append((shared(subject), shared(object_)))
        return cls(dict(pairs))

    def __reduce__(self) -> tuple[Any, ...]:
        return RdfGraph, (self.pairs,)

    @cached_property
    def terms(self) -> dict[str, None]:
        """All subjects and objects."""
        return dict.fromkeys(term for pairs in self.pairs.values() for pair in pairs for term in pair)

    @cached_property
    def subjects(self) -> dict[str, None]:
        return dict.fromkeys(subject for pairs in self.pairs.values() for subject, _ in pairs)

    @cached_property
    def documents(self) -> set[str]:
        """The IRIs of the subjects, less their fragments."""
        return {subject[1:].partition("#")[0] for subject in self.subjects}

    def links(self, predicate: str, backwards: bool) -> Mapping[str, Sequence[str]]:
        """The objects of each subject, or the subjects of each object."""
        if (found := self._links.get((predicate, backwards))) is None:
            found = {}
            for pair in self.pairs.get(predicate, ()):
                found.setdefault(pair[backwards], []).append(pair[not backwards])
            if found:
                self._links[predicate, backwards] = found
        return found

    def has_term(self, term: str) -> bool:
        """Quick for one that an index has already."""
        return any(term in index for index in [*self._links.values()]) or term in self.terms

    def triples(self, subject: str | None, predicate: str | None, object_: str | None) -> Iterator[Tagged]:
        """None stands for any term."""
        for each in self.pairs if predicate is None else [predicate]:
            if subject is not None:
                for found in self.links(each, False).get(subject, ()):
                    if object_ is None or found == object_:
                        yield subject, each, found
            elif object_ is not None:
                for found in self.links(each, True).get(object_, ()):
                    yield found, each, object_
            else:
                for first, last in self.pairs.get(each, ()):
                    yield first, each, last

    def count(self, subject: str | None, predicate: str | None, object_: str | None) -> int:
        """No fewer than `triples` gives, and 0 only if that gives none."""
        predicates = self.pairs if predicate is None else [predicate]
        if subject is not None:
            return sum(1 for _ in self.triples(subject, predicate, object_))
        if object_ is not None:
            return sum(len(self.links(each, True).get(object_, ())) for each in predicates)
        return sum(len(self.pairs.get(each, ())) for each in predicates)


class _File(NamedTuple):
    stamp: Stamp
    graph: RdfGraph
    prefixes: Mapping[str, str]


class GraphFiles:
    """The files, by the names of their graphs. `rows` are a mapping's own triples, which only the default graph has."""

    def __init__(self, files: dict[str, _File], rows: RdfGraph | None = None) -> None:
        self._files = files
        self.rows = rows
        self._merged: dict[tuple[RdfGraph, ...], RdfGraph] = {}
        self.names = tuple(files)

    def __reduce__(self) -> tuple[Any, ...]:
        return GraphFiles, (self._files, self.rows)

    @classmethod
    def read(cls, paths: Iterable[str], base: str | None) -> GraphFiles:
        """A graph is named as a document is: by its file's URI, or by the base and its path in the common folder."""
        found = {Path(os.path.abspath(path)): Path(path) for path in paths}
        top = os.path.commonpath([path.parent for path in found]) if base else ""
        names = (base + quote(path.relative_to(top).as_posix()) if base else path.as_uri() for path in found)
        return cls(
            {name: _read(path, name, n) for n, (name, path) in enumerate(zip(names, found.values(), strict=True))}
        )

    def refreshed(self) -> GraphFiles:
        """With the files read again that have changed. It is the same object if none has."""
        files, has_changed = {}, False
        for number, (name, file) in enumerate(self._files.items()):
            stamp = file.stamp.renewed()
            files[name] = file._replace(stamp=stamp) if stamp else _read(Path(file.stamp.path), name, number)
            has_changed |= stamp is None
        if has_changed:
            return GraphFiles(files, self.rows)
        self._files = files
        return self

    def with_rows(self, others: GraphFiles | None) -> GraphFiles:
        rows = others.rows if others else None
        return self if rows is self.rows else GraphFiles(self._files, rows)

    @property
    def prefixes(self) -> dict[str, str]:
        return {prefix: iri for file in reversed(self._files.values()) for prefix, iri in file.prefixes.items()}

    def merged(self, names: Collection[str] | None = None) -> RdfGraph:
        """Of the files that have these names, or all that the default graph has."""
        chosen = tuple(file.graph for name, file in self._files.items() if names is None or name in names)
        chosen += (self.rows,) if names is None and self.rows else ()
        if len(chosen) == 1:
            return chosen[0]
        if chosen not in self._merged:
            pairs: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)
            for graph in chosen:
                for predicate, more in graph.pairs.items():
                    pairs[predicate].update(dict.fromkeys(more))
            # Queries choose the names, so only the two usual merges are sure to stay.
            usual = 0, len(self._files) + bool(self.rows)
            self._merged = {key: graph for key, graph in self._merged.items() if len(key) in usual}
            self._merged[chosen] = RdfGraph(dict(pairs))
        return self._merged[chosen]


def _read(path: Path, name: str, number: int) -> _File:
    """Parsing takes many times as long as all else, so what a large file holds is kept in the cache."""
    stamp = Stamp.of(path.absolute())
    if stamp.size < _LEAST_BYTES_TO_KEEP:
        pairs, prefixes = _parsed(path, name, number)
        return _File(stamp, RdfGraph(pairs), prefixes)
    key = f"{_FORMAT} {sys.version} {stamp.path} {name} {number}"
    digest, entry = sha256(read_bytes(path)).digest(), read_entry(key, ".graph")
    if entry is not None and entry.startswith(digest):
        pairs, prefixes = marshal.loads(entry[len(digest) :])
    else:
        pairs, prefixes = _parsed(path, name, number)
        if stamp.renewed():
            write_entry(key, ".graph", digest + marshal.dumps((pairs, prefixes)))
    return _File(stamp, RdfGraph(pairs), prefixes)


def _parsed(path: Path, name: str, number: int) -> tuple[Any, dict[str, str]]:
    from sparql2xq.mapping.formats.rdf.reader import read_rdf_file

    file = read_rdf_file(path, name)
    return RdfGraph.of(file.triples, f"file{number}").pairs, {prefix: str(iri) for prefix, iri in file.prefixes.items()}
