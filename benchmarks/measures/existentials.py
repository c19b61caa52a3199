"""Compiling a query on one class of a large ontology with existentials, against reading the ontology."""

from __future__ import annotations

import random
from collections.abc import Iterator
from pathlib import Path

import sparql2xq
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import in_fresh_process, seconds
from sparql2xq.mapping import read_rdf_file

_CLASSES, _PROPERTIES, _MAPPED = 20_000, 20, 50
_HEADER = ("Class", "Reading the file", "All else, up to the XQuery", "Ratio", "Rules")
_PREFIXES = """@prefix : <urn:sparql2xq:vocab#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""


def measure(settings: Settings) -> Report:
    if not settings.wants("existentials"):
        return Report()
    classes = max(200, round(_CLASSES * settings.scale))
    folder = settings.folder / "existentials"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ontology.ttl").write_text(_PREFIXES + "".join(_axioms(classes)))
    mapped = random.Random(2).sample(range(classes), _MAPPED)
    places = "".join(f'<place path="/all/e{n}" class="&lt;urn:sparql2xq:vocab#C{n}>"/>' for n in mapped)
    (folder / "mapping.xml").write_text(
        f'<mapping xmlns="urn:sparql2xq:mapping" version="1">'
        f'<prefix name="" iri="urn:sparql2xq:vocab#"/>{places}</mapping>'
    )
    asked = {"the root": 0, "high up": 3, "low down": mapped[0]}
    found = {name: in_fresh_process(_time, folder, number, settings) for name, number in asked.items()}
    ratios = {name: rest / reading for name, (reading, rest, _) in found.items()}
    rows = [(name, *map(duration, spent), times(ratios[name]), f"{rules:,}") for name, (*spent, rules) in found.items()]
    return Report(
        worst("a query on one class of a large ontology ÷ reading it", ratios.items(), 2),
        [Table(f"Existentials: {classes:,} classes", _HEADER, rows)],
    )


def _axioms(classes: int) -> Iterator[str]:
    """A tree with a second parent for some classes. Half have an existential, and a tenth are defined by one."""
    chance = random.Random(1)

    def some() -> str:
        name = f":r{chance.randrange(_PROPERTIES)}"
        role = f"[owl:inverseOf {name}]" if chance.random() < 0.1 else name
        filler = int(classes ** chance.random()) - 1
        return f"[a owl:Restriction; owl:onProperty {role}; owl:someValuesFrom :C{filler}]"

    for n in range(1, _PROPERTIES):
        yield f":r{n} rdfs:subPropertyOf :r{(n - 1) // 4}; rdfs:domain :C{chance.randrange(30)} .\n"
    for n in range(1, classes):
        parent, kind = f":C{(n - 1) // 5}", chance.random()
        if kind < 0.1:
            yield f":C{n} a owl:Class; owl:equivalentClass [owl:intersectionOf ({parent} {some()})] .\n"
        else:
            more = some() if kind < 0.6 else f":C{chance.randrange(n)}" if kind < 0.7 else parent
            yield f":C{n} a owl:Class; rdfs:subClassOf {parent}, {more} .\n"


def _time(folder: Path, number: int, settings: Settings) -> tuple[float, float, int]:
    """The seconds for parsing the ontology, those that `translate` takes beyond that, and the rules that it uses."""
    mapping, ontology, made = sparql2xq.Mapping.load(folder / "mapping.xml"), folder / "ontology.ttl", []
    reading = seconds(lambda: read_rdf_file(ontology), settings)
    query = f"SELECT ?x {{ ?x a :C{number} }}"
    whole = seconds(lambda: made.append(sparql2xq.translate(query, mapping, ontology=ontology)), settings)
    return reading, whole - reading, made[0].explain().count(" <- ")
