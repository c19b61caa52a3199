"""Translating a three-pattern query on UBL and on CDA."""

from __future__ import annotations

from functools import partial

from benchmarks.report import Report, Table, duration, worst
from benchmarks.settings import Settings
from benchmarks.timing import in_fresh_process, medians, seconds
from benchmarks.vocabularies import mapping_of
from sparql2xq import translate

_ALLOWED_SECONDS = 0.05
_HEADER = ("Vocabulary", "First", "Later", "XQuery lines", "XQuery characters")
_QUERIES = {
    "ubl-invoice": """
        PREFIX cac: <urn:oasis:names:specification:ubl:schema:xsd:CommonAggregateComponents-2#>
        PREFIX cbc: <urn:oasis:names:specification:ubl:schema:xsd:CommonBasicComponents-2#>
        SELECT ?name { ?party cac:PartyName ?label . ?label cbc:Name ?node . ?node rdf:value ?name }""",
    "hl7-cda": """
        PREFIX : <urn:hl7-org:v3#>
        SELECT ?code { ?entry :observation ?observation . ?observation :code ?node . ?node :code ?code }""",
}


def measure(settings: Settings) -> Report:
    rows, firsts, laters = [], {}, {}
    for name in filter(settings.wants, _QUERIES):
        mapping_of(name)  # Leaves it in the cache.
        first, later, xquery = in_fresh_process(_translate, name, settings)
        firsts[name], laters[name] = first / _ALLOWED_SECONDS, later / _ALLOWED_SECONDS
        rows.append((name, duration(first), duration(later), f"{len(xquery.splitlines()):,}", f"{len(xquery):,}"))
    return Report(
        [
            *worst("first translation on UBL or CDA ÷ 50 ms", firsts.items(), 1),
            *worst("later translations on UBL or CDA ÷ 50 ms", laters.items(), 1),
        ],
        [Table("Translating three patterns on a large schema", _HEADER, rows)],
    )


def _translate(name: str, settings: Settings) -> tuple[float, float, str]:
    mapping = mapping_of(name)
    actions = [partial(translate, f"{_QUERIES[name]} # {run}", mapping) for run in range(1 + settings.runs)]
    first = seconds(actions[0], settings)
    (later,) = medians(([action] for action in actions[1:]), settings)
    return first, later, actions[0]().xquery
