"""The dimensions of some data with their values, and the built-in ones that it could have."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sparql2xq.base.contexts.domains import TIME, Listed, undeclared
from sparql2xq.base.contexts.specifiers import UNNAMED, Condition, parse_specifier
from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import SX
from sparql2xq.mapping import BUILT_IN, Dimensions, LanguageRule, PeriodRule, load_dimensions
from sparql2xq.reports.vocabulary.entries import Vocabulary
from sparql2xq.reports.vocabulary.sampling import Ask

_START = f"PREFIX sx: <{SX}> SELECT "
_VALUES = _START + "?value {{ SERVICE sx:together {{ sx:this <urn:sparql2xq:dimension#{}> ?value }} }}"
_CONTEXTS = _START + "DISTINCT ?context { ?element sx:name ?name BIND(sx:context(?element) AS ?context) }"
_HAVING = _START + '?e {{ ?e sx:parent/sx:name ?name FILTER(REGEX(sx:attribute(?e, "{}"), "{}")) }} LIMIT 1'
_LAST_STEP = re.compile(r"(@?)(?:[^:/]+:)?([\w-]+)$")


class Dimension(NamedTuple):
    name: str
    values: tuple[str, ...]
    is_ordered: bool
    """Its values are then the first and the last that the data names."""


def dimensions_in(dimensions: Dimensions | None, ask: Ask | None) -> list[Dimension]:
    """With no data to ask, only declared values are known."""
    if dimensions is None:
        return []
    uses: dict[str, list[Condition]] = {name: [] for name in dimensions.names}
    if ask and (dimensions.encoded or TIME in uses):
        for [context] in ask(_CONTEXTS):
            for condition in parse_specifier(str(context)).conditions:
                uses.setdefault(condition.dimension, []).append(condition)
    found = []
    for name, conditions in uses.items():
        domain = dimensions.declared.get(name) or undeclared(name, conditions)
        if not isinstance(domain, Listed):
            named = {value for each in conditions for span in each.spans for value in span} - {None, "start", "now"}
            ends = sorted(map(str, named), key=domain.number)
            found.append(Dimension(name, tuple(dict.fromkeys(ends[:1] + ends[-1:])), is_ordered=True))
        elif domain.is_declared or not ask:
            found.append(Dimension(name, tuple(each for each in domain.values if each != UNNAMED), is_ordered=False))
        else:
            found.append(Dimension(name, tuple(sorted(str(row[0]) for row in ask(_VALUES.format(name)))), False))
    return found


def suggestions(vocabulary: Vocabulary, used: Dimensions | None, ask: Ask | None) -> Iterator[tuple[str, list[str]]]:
    """Each built-in name that would add a dimension, with what it would read in the data."""
    steps = (step for subject in vocabulary.subjects for entry in subject.properties for step in entry.steps)
    present = {"".join(found.groups()) for step in steps if (found := _LAST_STEP.search(step)) and "@xml:" not in step}
    for name in BUILT_IN:
        read = []
        for rule in load_dimensions([name], {}).rules:
            if used and rule.dimension in used.names:
                continue
            marks = [mark.strip() for path in rule.marks for mark in path.text.split(",")]
            for mark in marks:
                step = mark if mark.startswith("@") else mark.rpartition(":")[2]
                # A literal's language is no property, and from and to are often not dates.
                pattern = "^-?[0-9]{4}" if isinstance(rule, PeriodRule) else "[A-Za-z]"
                if ask and step.startswith("@") and isinstance(rule, LanguageRule | PeriodRule):
                    is_there = (step in present or "xml:" in step) and any(ask(_HAVING.format(step[1:], pattern)))
                else:
                    is_there = step in present
                read += [step.lstrip("@")] * is_there
        if read:
            yield name, list(dict.fromkeys(read))
