"""Records filed under a SKOS thesaurus in an RDF file, against Oxigraph."""

from __future__ import annotations

import random
from functools import partial
from pathlib import Path

import pyoxigraph

import sparql2xq
from benchmarks.contenders import PREFIXES
from benchmarks.report import Report, Table, Target, duration, times
from benchmarks.settings import Settings
from benchmarks.timing import medians

_RECORDS, _CONCEPTS, _BRANCHES = 200_000, 75_000, 10
_SKOS = "PREFIX skos: <http://www.w3.org/2004/02/skos/core#>\n"
_NARROWER = 'skos:broader+/skos:prefLabel "Term %d"@en'
_QUERIES = {
    "filed under a narrower term": f"SELECT ?t {{ ?r :title ?t; :code ?n . ?c skos:notation ?n; {_NARROWER} }}",
    "the same, with each term's label": (
        f"SELECT ?t ?l {{ ?r :title ?t; :code ?n . ?c skos:notation ?n; skos:prefLabel ?l; {_NARROWER} }}"
    ),
}
_HEADER = ("Query", "Rows", "sparql2xq", "Oxigraph", "Ratio")


def measure(settings: Settings) -> Report:
    if not settings.wants("thesaurus"):
        return Report()
    records, concepts = (max(200, round(each * settings.scale)) for each in (_RECORDS, _CONCEPTS))
    folder = settings.folder / "thesaurus"
    _write(folder, records, concepts)
    store = pyoxigraph.Store()
    store.bulk_load(path=folder / "terms.ttl")
    with sparql2xq.connect(folder / "records.xml") as xml:
        store.bulk_load(xml.dump().serialize("nt"), pyoxigraph.RdfFormat.N_TRIPLES)
    with sparql2xq.connect(folder / "records.xml", graphs=folder / "terms.ttl") as connection:
        found = {name: _time(connection, store, _SKOS + query, settings) for name, query in _QUERIES.items()}
    ratios = {name: ours / theirs for name, (_, ours, theirs) in found.items()}
    rows = [(name, f"{count:,}", *map(duration, spent), times(ratios[name])) for name, (count, *spent) in found.items()]
    plain, labelled = ratios.values()
    return Report(
        [Target("XML and a thesaurus, warm ÷ Oxigraph", plain, 1.5, f"{times(labelled)} with each term's label too")],
        [Table(f"{records:,} records and a thesaurus of {4 * concepts:,} triples", _HEADER, rows)],
    )


def _write(folder: Path, records: int, concepts: int) -> None:
    chance = random.Random(1)
    folder.mkdir(parents=True, exist_ok=True)
    terms = (
        f't:{n} a skos:Concept; skos:prefLabel "Term {n}"@en; skos:notation "c{n}"; '
        f"skos:broader t:{(n - 1) // _BRANCHES} .\n"
        for n in range(1, concepts + 1)
    )
    (folder / "terms.ttl").write_text(f"{_SKOS}PREFIX t: <http://example.org/terms/>\n{''.join(terms)}")
    lines = (
        f"<record><title>Title {n}</title><code>c{chance.randint(1, concepts)}</code></record>\n"
        for n in range(records)
    )
    (folder / "records.xml").write_text(f"<records>\n{''.join(lines)}</records>")


def _time(
    connection: sparql2xq.Connection, store: pyoxigraph.Store, query: str, settings: Settings
) -> tuple[int, float, float]:
    """The rows of an answer, and the seconds of both. Each round asks for another top term."""

    def ours(term: int) -> bytes:
        return connection.query(query % term).serialize("csv")

    def theirs(term: int) -> bytes:
        return store.query(query % term, prefixes=PREFIXES).serialize(format=pyoxigraph.QueryResultsFormat.CSV) or b""

    for term in (_BRANCHES, 1):
        lines = sorted(ours(term).splitlines())
        assert lines[1:] and lines == sorted(theirs(term).splitlines()), "the answers differ"
    rounds = ([partial(each, 2 + run % 5) for each in (ours, theirs)] for run in range(min(settings.runs, 5)))
    our_time, their_time = medians(rounds, settings)
    return len(lines) - 1, our_time, their_time
