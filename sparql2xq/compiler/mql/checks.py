"""Names in an MQL query that the documents lack, and comparisons that cannot hold."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches

from sparql2xq.base.contexts import encoding
from sparql2xq.base.names import is_ncname
from sparql2xq.compiler.mql.graph import TEXT_LABEL, attributes_read, labels_of
from sparql2xq.compiler.mql.planning import bound_by, is_over_tuples, labels_bound, last_label
from sparql2xq.compiler.plan.graph_query import GraphQuery, Names
from sparql2xq.mapping import Dimensions
from sparql2xq.mapping.model import MappingModel
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.mql.scanner import Text

_MOST_SHOWN = 8
_SQL_PATTERN = re.compile(r"%[\w %-]+|[\w -]*[^\W\d][\w -]*%[\w %-]*")


def mql_warnings(pattern: GraphQuery, text: Text, model: MappingModel) -> list[str]:
    if pattern.names is None:
        return []
    checker = _Checker(pattern.query, pattern.names, model)
    return [text.warning(message, at) for at, message in sorted(set(checker.warnings()))]


class _Checker:
    def __init__(self, query: t.Query, names: Names, model: MappingModel) -> None:
        self._query, self._names = query, names
        self._read = attributes_read(model.dimensions or Dimensions())
        self._roots = labels_of(names.roots | names.children.get(encoding.WRAPPER, frozenset()))
        self._attributes = labels_of(names.attributes)
        self._labels = labels_of(frozenset().union(*names.children.values())) | self._attributes | {TEXT_LABEL}
        self._is_tree = not (model.links or names.declared or names.attributes & {encoding.REF, encoding.REFS})
        sources = tuple(each.source for each in t.parts(query) if isinstance(each, t.Quantified))
        if built := [each.label for each in t.parts(sources) if isinstance(each, t.Item)]:
            self._labels, self._is_tree = {*self._labels, *map(str, built), "answer"}, False
        self._last: dict[t.Var, str | None] = {}
        """The label of the edge that leads to each variable's nodes."""

    def warnings(self) -> Iterator[tuple[int, str]]:
        parts = list(t.parts(self._query))
        ranges = [path for each in parts if isinstance(each, t.Select) for path in each.ranges]
        for path in (*ranges, *(each for each in parts if isinstance(each, t.Path) and each not in ranges)):
            yield from self._path(path)
        for call in parts:
            match call:
                case t.Call("=" | "!=", (t.Path() as one, t.Path() as other)) if self._is_tree:
                    yield from ((call.at, each) for each in self._identity(call.name, one, other))
                case t.Call("like", (_, t.Atom(text))) if _SQL_PATTERN.fullmatch(text):
                    meant = text.replace("%", ".*")
                    yield call.at, f'like takes a regular expression. Write "{meant}", or [%] for a percent sign.'
                case t.Select():
                    yield from _ungrouped(call)

    def _identity(self, name: str, *sides: t.Path) -> Iterator[str]:
        labels = {last_label(each, self._last) for each in sides}
        advice = f"For their values, write {'==' if name == '=' else 'not a == b'}."
        parents = {each.local for each, children in self._names.children.items() if children}
        # Two variables are told apart by !=, whatever they hold.
        is_of_values = labels.isdisjoint(parents) and (name == "=" or any(each.steps for each in sides))
        if None not in labels and (len(labels) == 2 or is_of_values):
            yield f"{name} asks whether these are one node{', which they never are' * (len(labels) - 1)}. {advice}"

    def _path(self, path: t.Path) -> Iterator[tuple[int, str]]:
        is_first = path.start is None
        self._last |= labels_bound(path, self._last)
        for number, step in enumerate(path.steps):
            parent = last_label(t.Path(path.start, path.steps[:number], 0), self._last)
            for each in t.parts(step):
                if isinstance(each, t.Entity) and each.label and not each.is_regex and self._is_seen(each.label):
                    above = parent if each is step else None
                    if fault := self._database(each.label) if is_first else self._label(each.label, above):
                        yield each.at, fault
            is_first = is_first and not isinstance(step, t.Entity)

    def _is_seen(self, label: str) -> bool:
        """A label that is no XML name is an attribute's text, which has not been looked at."""
        return is_ncname(label) or encoding.LABEL not in self._names.attributes

    def _database(self, name: str) -> str | None:
        if name in self._roots:
            return None
        variables = {each.name: each for each in t.variables_in(self._query)}
        if variable := variables.get(name):
            advice = "Bind it before it is used." if variable.kind == "node" else f"Did you mean {variable}?"
        elif name.partition("-")[0] in variables:
            advice = "To subtract, put spaces around the minus."
        elif name in self._labels and not get_close_matches(name, self._roots, 1, 0.85):
            advice = f"For that label at any depth, write -.#.{name}"
        else:
            advice = _nearest(name, [*self._roots, *(each for each in variables if variables[each].kind == "node")])
        return f"there is no database or variable {name}, so it matches nothing. {advice}"

    def _label(self, label: str, parent: str | None) -> str | None:
        elements = {name.local for names in self._names.children.values() for name in names}
        if label in self._read and label in self._attributes and label not in elements:
            return f"a dimension reads the attribute {label}, so it is no edge there. Bind the context, as in ::[C]."
        below = [names for name, names in self._names.children.items() if name.local == parent]
        children = labels_of(frozenset().union(*below))
        if label not in self._labels:
            is_near = get_close_matches(label, self._labels, 1) or not children
            return f"no edge has the label {label}. {_nearest(label, self._labels if is_near else children)}"
        is_anywhere = label == TEXT_LABEL or label in self._attributes or parent not in elements
        if self._is_tree and not is_anywhere and label not in children and parent not in self._attributes:
            return f"no {parent} has an edge {label}. For that label at any depth, write .#.{label}"
        return None


def _ungrouped(query: t.Select) -> Iterator[tuple[int, str]]:
    """Who knows SQL takes the other variables of a template for the keys of groups."""
    own, items = bound_by(query.ranges), [each for each in t.parts(query.template) if isinstance(each, t.Item)]
    inner = [item for each in items if isinstance(each.value, t.Query) for item in t.parts(each.value)]
    values = [each.value for each in items if each not in inner and isinstance(each.value, t.Path | t.Call)]
    totals = [each for each in values if isinstance(each, t.Call) and is_over_tuples(each, own)]
    shown = [each for each in t.variables_in(tuple(each for each in values if each not in totals)) if each in own]
    for total in totals:
        if total.name not in ("union", "intersect") and shown and not set(t.variables_in(total)) & set(shown):
            advice = f"For each {shown[0]}, give it a path or a query of its own, as in {total.name}((select ...))."
            yield total.at, f"{total.name} of a variable is over all tuples, and makes no groups. {advice}"


def _nearest(name: str, known: Collection[str]) -> str:
    by_spelling = {each.lower(): each for each in sorted(known)}
    if near := get_close_matches(name.lower(), by_spelling, 3):
        return f"Did you mean {' or '.join(by_spelling[each] for each in near)}?"
    return f"There are: {', '.join(sorted(known)[:_MOST_SHOWN])}{', …' * (len(known) > _MOST_SHOWN)}"
