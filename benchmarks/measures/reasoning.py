"""A transitive query from one constant against the full closure."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import sparql2xq
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians

_LINKS = 100_000
_LINKS_IN_A_CHAIN = 10
_HEADER = ("Defined by", "Full closure", "From one constant", "Ratio")
_FILES = {
    "mapping.xml": """
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="http://example.org/"/>
  <place name="part" path="parts/part" iri="http://example.org/part{@id}" unique="true">
    <property name=":in" iri="http://example.org/part{@in}"/>
  </place>
</mapping>""",
    "ontology.ttl": """
@prefix : <http://example.org/> .
:in <http://www.w3.org/2000/01/rdf-schema#subPropertyOf> :within .
:within a <http://www.w3.org/2002/07/owl#TransitiveProperty> .""",
    "rules.rq": """
CONSTRUCT { ?part :within ?whole } WHERE { ?part :in ?whole }
CONSTRUCT { ?part :within ?whole } WHERE { ?part :in ?next . ?next :within ?whole }""",
}


def measure(settings: Settings) -> Report:
    if not settings.wants("transitive"):
        return Report()
    chains = max(1, round(_LINKS * settings.scale / _LINKS_IN_A_CHAIN))
    folder = settings.folder / "reasoning"
    _write(folder, chains)
    connect = partial(sparql2xq.connect, folder / "parts.xml", sparql2xq.Mapping.load(folder / "mapping.xml"))
    spent = {
        "owl:TransitiveProperty": _time(connect(ontology=folder / "ontology.ttl"), chains, settings),
        "recursive rules": _time(connect(rules=folder / "rules.rq"), chains, settings),
    }
    ratios = {name: one / full for name, (full, one) in spent.items()}
    rows = [(name, *map(duration, spent[name]), times(ratio)) for name, ratio in ratios.items()]
    return Report(
        worst("transitive query from one constant ÷ full closure", ratios.items(), 1 / 20),
        [Table(f"Reasoning: {chains * _LINKS_IN_A_CHAIN:,} links in chains of {_LINKS_IN_A_CHAIN}", _HEADER, rows)],
    )


def _write(folder: Path, chains: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    parts = (
        f'<part id="{chain}-{link}" in="{chain}-{link + 1}"/>\n'
        for chain in range(chains)
        for link in range(_LINKS_IN_A_CHAIN)
    )
    for name, text in {**_FILES, "parts.xml": f"<parts>{''.join(parts)}</parts>"}.items():
        (folder / name).write_text(text.lstrip(), encoding="utf-8")


def _time(connection: sparql2xq.Connection, chains: int, settings: Settings) -> list[float]:
    """The seconds for the full closure, and for one part; each round asks about another."""

    def count(subject: str, expected: int) -> None:
        [(found,)] = connection.query(f"SELECT (COUNT(*) AS ?n) {{ {subject} :within ?whole }}")
        assert str(found) == str(expected), f"{subject} is within {found} wholes, not {expected}"

    full = partial(count, "?part", chains * sum(range(_LINKS_IN_A_CHAIN + 1)))
    ones = [partial(count, f":part{run % chains}-0", _LINKS_IN_A_CHAIN) for run in range(settings.slow_runs + 2)]
    with connection:
        for warm_up in ones[:2]:
            warm_up()
        return medians([[full, one] for one in ones[2:]], settings)
