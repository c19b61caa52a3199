"""A plan in which tables stand for what the RDF files match."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri, Term, tagged
from sparql2xq.compiler.plan import (
    Bgp,
    Closure,
    Distinct,
    Empty,
    Fixpoint,
    Graph,
    Join,
    Match,
    Node,
    Plan,
    Select,
    Union,
    Values,
    descendants,
    join_parts,
    joined,
    variables_among,
    with_parts,
)
from sparql2xq.compiler.rewrite.graphs.describing import described_parts
from sparql2xq.compiler.rewrite.graphs.joining import Walk, as_values, joined_in, texts_of
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.sources import TripleSource, View
from sparql2xq.mapping import GraphFiles, RdfGraph
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_MOST_REMEMBERED = 16


class _Scope(NamedTuple):
    graph: RdfGraph
    """What the files add to the active graph."""
    has_xml: bool
    given: Mapping[Variable, Term]
    """The caller's bindings that can be seen."""


class GraphTables:
    """It keeps the last tables, since one of all labels serves query after query."""

    def __init__(self, files: GraphFiles, has_rules: bool) -> None:
        self.files = files
        self._has_rules = has_rules
        self.joined = lru_cache(_MOST_REMEMBERED)(joined_in)
        self.terms = lru_cache(2)(lambda graph, variable: as_values({variable: [*graph.terms]}, len(graph.terms)))

    def rewrite(self, plan: Plan, view: View, is_open: Callable[[Match], bool] | None = None) -> Plan:
        """The plan then reads only the XML.

        With `is_open`, it takes just the patterns that rules and the XML have no part in, and leaves the rest for a
        second time. The checks learn from those tables what a variable can be.
        """
        given = {variable: term for variable, term in plan.bindings if isinstance(term, Term)}
        scope = _Scope(self.files.merged(plan.dataset.default if plan.dataset else None), True, given)
        rewriter = _Rewriter(self, plan, view, is_open)
        if plan.form == "DESCRIBE" and not (is_open or self._has_rules or plan.bindings):
            rewriter.narrower = described_parts(plan, scope.graph, view.documents or ())
        return plan.with_patterns(partial(rewriter.pattern, scope))


class _Rewriter:
    def __init__(self, tables: GraphTables, plan: Plan, view: View, is_open: Callable[[Match], bool] | None) -> None:
        self._tables = tables
        self._view = view
        self._is_open = is_open
        self.narrower: Mapping[Slot, RdfGraph] = {}
        """For some subjects, the only triples that can matter."""
        self._named = [name for name in tables.files.names if plan.dataset is None or name in plan.dataset.named]

    def pattern(self, scope: _Scope, node: Node) -> Node:
        match node:
            case Empty(inner):
                return self.pattern(scope, inner)
            case Bgp() | Join() | Closure():
                return self._join(
                    scope, [part.pattern if isinstance(part, Empty) else part for part in join_parts(node)]
                )
            case Graph():
                return node if self._is_open else self._graphs(scope, node)
            case Select(_, variables):
                scope = scope._replace(given={each: scope.given[each] for each in variables if each in scope.given})
            case Fixpoint():
                scope = scope._replace(given={})
        return _folded(with_parts(node, partial(self.pattern, scope)))

    def _graphs(self, scope: _Scope, node: Graph) -> Node:
        files, name, options = self._tables.files, node.name, []
        for each in (each for each in self._named if isinstance(name, Variable) or name.value == each):
            inner = self.pattern(_Scope(files.merged([each]), False, scope.given), node.pattern)
            options.append(joined([inner, Values((name,), ((Iri(each),),))]) if isinstance(name, Variable) else inner)
        if isinstance(name, Variable) or not options:
            options.append(Graph(name, self.pattern(_Scope(files.merged(()), True, scope.given), node.pattern)))
        return options[0] if len(options) == 1 else Union(tuple(options))

    def _join(self, scope: _Scope, parts: Sequence[Node]) -> Node:
        items: dict[Match | Walk, Node] = {}
        others: list[Node] = []
        for part in parts:
            if isinstance(part, Bgp):
                for match in part.matches:
                    if self._is_only_in_files(scope, match):
                        items[Match(*match.slots)] = part
                    else:
                        others.append(self._match(scope, match))
            elif isinstance(part, Closure) and (walk := self._walk(scope, part)) and walk not in items:
                items[walk] = part
            else:
                others.append(self._path(scope, part) if isinstance(part, Closure) else self.pattern(scope, part))
        if not items:
            return joined(others)
        variables = variables_among(slot for item in items for slot in (item.subject, item.object))
        variables |= variables_among(item.predicate for item in items if isinstance(item, Match))
        seeds = [
            each for each in others if isinstance(each, Values) and each.own & variables and each.own == each.certain
        ]
        others = [each for each in others if not any(each is seed for seed in seeds)]
        seeds += [Values((variable,), ((term,),)) for variable, term in scope.given.items() if variable in variables]
        tables, left = self._tables.joined(scope.graph, (*items, *seeds))
        for item in left:
            path = items[item] if isinstance(item, Walk) else item
            assert isinstance(path, Closure | Values), "a triple pattern can always start a table"
            others.append(self._path(scope, path) if isinstance(path, Closure) else path)
        return joined([*others, *tables])

    def _sources(self, scope: _Scope, match: Match) -> list[TripleSource]:
        return narrow([match.slots], {}, self._view).candidates[0] if scope.has_xml else []

    def _is_in_files(self, scope: _Scope, match: Match) -> bool:
        return match.origin is None and not match.tree and scope.graph.count(*texts_of(match.slots)) > 0

    def _is_only_in_files(self, scope: _Scope, match: Match) -> bool:
        is_open = self._is_open is not None and self._is_open(match)
        return not is_open and self._is_in_files(scope, match) and not self._sources(scope, match)

    def _match(self, scope: _Scope, match: Match) -> Node:
        """For a triple pattern that the XML may match, or that nothing does."""
        own, scope = Bgp((match,)), scope._replace(graph=self.narrower.get(match.subject, scope.graph))
        variables = tuple(dict.fromkeys(slot for slot in match.all_slots if isinstance(slot, Variable)))
        if self._is_open or not self._is_in_files(scope, match):
            return own if scope.has_xml else Values(variables, ())
        table = self._join(scope._replace(has_xml=False), [own])
        documents = self._view.documents
        is_positional = documents and all(source.owner is None for source in self._sources(scope, match))
        if is_positional and documents.isdisjoint(scope.graph.documents):
            return Union((own, table))
        # A triple that both hold counts once.
        return Distinct(Union((own, table)), variables)

    def _walk(self, scope: _Scope, path: Closure) -> Walk | None:
        steps = []
        for step in _alternatives(path.step):
            match step:
                case Bgp((Match(subject, Iri() as predicate, object_) as match,)):
                    if {subject, object_} != {path.start, path.end} or not self._is_only_in_files(scope, match):
                        return None
                    steps.append((tagged(predicate), subject == path.end))
                case _:
                    return None
        ends = filter(None, texts_of([path.subject, path.object]))
        if self._is_open and not all(map(scope.graph.has_term, ends)):
            return None  # It stays a path, for the checks to see.
        return Walk(path.subject, path.object, path.modifier, tuple(steps))

    def _path(self, scope: _Scope, path: Closure) -> Node:
        terms = path.terms
        is_plain = all(isinstance(part, Bgp | Union | Empty) for part in descendants(terms))
        if self._is_open or terms == Bgp():
            pass
        elif is_plain and scope.graph.pairs:
            own = self._tables.terms(scope.graph, path.start)
            terms = Union((terms, own)) if scope.has_xml else own
        else:
            terms = self.pattern(scope, terms)
        return replace(path, step=self.pattern(scope, path.step), terms=terms)


def _alternatives(step: Node) -> Iterator[Node]:
    if isinstance(step, Union | Distinct | Empty):
        for child in step.children:
            yield from _alternatives(child)
    else:
        yield step


def _folded(node: Node) -> Node:
    """A union of tables that is then made distinct, as one table, which later rules can join and close."""
    match node:
        case Distinct(inner, variables) | Select(inner, variables, (), True, 0, None):
            options = inner.patterns if isinstance(inner, Union) else (inner,)
            tables = [each for each in options if isinstance(each, Values) and each.certain.issuperset(variables)]
            if variables and len(tables) == len(options):
                rows = dict.fromkeys(
                    row for each in tables for row in zip(*map(each.texts.__getitem__, variables), strict=True)
                )
                return as_values({each: [row[n] for row in rows] for n, each in enumerate(variables)}, len(rows))
    return node
