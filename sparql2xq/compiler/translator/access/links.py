"""A link as a hash join: all its targets by key, made once, and looked up with the keys of the context node."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.translator.access.values import Terms, ValueReader, unique_or_grouped
from sparql2xq.compiler.view.kinds import NOTHING, Kinds, Operand
from sparql2xq.compiler.view.layout import Known, Layout
from sparql2xq.compiler.view.representation import compound_key, distinct_terms, key
from sparql2xq.compiler.view.value_kinds import values_kinds
from sparql2xq.mapping.model import Link, Value
from sparql2xq.syntax.xquery import text as xq


def key_kinds(layout: Layout, link: Link) -> list[Kinds]:
    """What each field can be, at either end."""
    columns = zip(*(end.fields for end in (*link.sources, *link.targets)), strict=True)
    return [values_kinds(layout, column) for column in columns]


def by_key(entries: Sequence[str], kept: str) -> str:
    """A map of arrays that start with their keys. What it keeps is code on `$entry`, which has those of one key."""
    grouping = [xq.for_clause("$entry", xq.sequence(entries)), "group by $link-key := $entry(1)"]
    return xq.call("map:merge", xq.flwor(grouping, xq.call("map:entry", "$link-key", kept)))


class LinkReader:
    """`kinds` are those of the link's targets."""

    def __init__(self, values: ValueReader, link: Link, kinds: Kinds) -> None:
        self._values, self._layout, self._link, self._kinds = values, values.view.layout, link, kinds

    def targets(self, fields: tuple[Value, ...]) -> Terms:
        """Those that share a key with these fields of the context node."""
        link, kinds, among = self._link, self._kinds, key_kinds(self._layout, self._link)
        if (index := self._index(among)) is None:
            return Terms(xq.EMPTY, NOTHING)
        clauses, parts = self._key_parts(fields, among)
        found = xq.call(index, compound_key(parts))
        if link.looks_further and len(fields) > 1:
            further = f"{self._index(among[:1])}({compound_key(parts[:1])})[last() eq 1]"
            clauses.append(xq.let_clause("$near", found))
            found = xq.conditional("exists($near)", "$near", further)
        places = self._layout.places & link.target_places
        one_key = all(self._values.value(field, measure=True).single for field in fields)
        is_positional = kinds.only_nodes and all(self._layout.model.places[place].terms is None for place in places)
        known = Known(places) if is_positional else None
        return Terms(xq.flwor(clauses, found), kinds, distinct=one_key, known=known)

    def _index(self, among: list[Kinds]) -> str | None:
        """The targets by their first fields, whose kinds are `among`."""
        entries = []
        for end in self._link.targets:
            for part, owner in self._values.view.by_owner(end.places):
                clauses = [
                    xq.for_clause("$link-target", self._values.places.scan(part, "$documents")),
                    xq.for_clause("$link-key", mapped("$link-target", self._keys(end.fields[: len(among)], among))),
                ]
                entries.append(
                    xq.flwor(clauses, mapped(self._values.subjects(owner).of("$link-target").code, "[$link-key, .]"))
                )
        if not entries:
            return None
        table = by_key(entries, distinct_terms("$entry ! .(2)", self._kinds))
        if self._values.thorough:
            unique = xq.flwor([xq.for_clause("$entry", xq.sequence(entries))], "map:entry($entry(1), $entry(2))")
            table = unique_or_grouped(unique, table)
        return self._values.module.index("link", "targets", table)

    def _keys(self, fields: tuple[Value, ...], among: list[Kinds]) -> str:
        clauses, parts = self._key_parts(fields, among)
        return xq.flwor(clauses, compound_key(parts))

    def _key_parts(self, fields: tuple[Value, ...], among: list[Kinds]) -> tuple[list[str], list[str]]:
        clauses, parts = [], []
        for number, (field, kinds) in enumerate(zip(fields, among, strict=True), 1):
            terms = self._values.value(field, measure=True)
            clauses.append(xq.for_clause(f"$field-{number}", terms.code))
            parts.append(key(Operand(f"$field-{number}", terms.kinds, True), kinds))
        return clauses, parts
