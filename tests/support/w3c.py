"""The W3C SPARQL test suites, as their manifests list them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pyoxigraph

from sparql2xq.base.terms import RDF
from tests.support.environment import outside_data

MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
QT = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"


@dataclass(frozen=True)
class Case:
    name: str
    kind: str
    query: Path
    data: tuple[Path, ...] = ()
    graph_data: tuple[Path, ...] = ()
    result: Path | None = None
    lax_cardinality: bool = False

    @property
    def text(self):
        return f"BASE <{self.query.as_uri()}> {self.query.read_bytes().decode()}"


class Description:
    """The triples of an RDF file, to look up by subject and predicate."""

    def __init__(self, path):
        self._objects = defaultdict(list)
        for triple in read_rdf(path):
            self._objects[triple.subject, triple.predicate.value].append(triple.object)

    def all(self, subject, predicate):
        return self._objects.get((subject, predicate), [])

    def one(self, subject, predicate):
        return next(iter(self.all(subject, predicate)), None)

    def instance(self, class_iri):
        kind = pyoxigraph.NamedNode(class_iri)
        return next((subject for subject, _ in self._objects if kind in self.all(subject, RDF + "type")), None)

    def items(self, subject, predicate):
        cell = self.one(subject, predicate)
        while cell is not None and cell.value != RDF + "nil":
            yield self.one(cell, RDF + "first")
            cell = self.one(cell, RDF + "rest")


def read_rdf(path):
    """pyoxigraph's parser keeps lexical forms, unlike its store."""
    return list(pyoxigraph.parse(path=path, base_iri=path.as_uri()))


def path_of(iri):
    return Path(url2pathname(urlsplit(iri).path))


@cache
def cases(manifest, *kinds):
    """The entries of these kinds in a manifest below `rdf-tests/sparql`, and in those that it includes."""
    return tuple(_entries(outside_data("rdf-tests/sparql") / manifest, {MF + kind for kind in kinds}))


def _entries(path, kinds):
    description = Description(path)
    manifest = description.instance(MF + "Manifest")
    for included in description.items(manifest, MF + "include"):
        yield from _entries(path_of(included.value), kinds)
    for entry in description.items(manifest, MF + "entries"):
        if description.one(entry, RDF + "type").value in kinds:
            yield _case(description, entry, path.parent)


def _case(description, entry, folder):
    def files(subject, predicate):
        return tuple(path_of(file.value) for file in description.all(subject, predicate))

    action = description.one(entry, MF + "action")
    return Case(
        name=f"{folder.parent.name}/{folder.name}/{entry.value.rpartition('#')[2]}",
        kind=description.one(entry, RDF + "type").value.removeprefix(MF),
        query=path_of((description.one(action, QT + "query") or action).value),
        data=files(action, QT + "data"),
        graph_data=files(action, QT + "graphData"),
        result=next(iter(files(entry, MF + "result")), None),
        lax_cardinality=pyoxigraph.NamedNode(MF + "LaxCardinality") in description.all(entry, MF + "resultCardinality"),
    )
