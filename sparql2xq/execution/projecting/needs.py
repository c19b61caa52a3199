"""The names that a plan reads. Whatever is not known here to look no further needs the whole documents."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sparql2xq.base.records import NamedTuple, fields, replace
from sparql2xq.base.terms import SX, Iri
from sparql2xq.compiler import ANY_ELEMENT, Arc, Layout, TripleSource
from sparql2xq.compiler import plan as plans
from sparql2xq.compiler.plan import (
    Bgp,
    Closure,
    Empty,
    Extend,
    Group,
    Match,
    Node,
    Plan,
    Values,
    calls_in,
    descendants,
    matches_in,
)
from sparql2xq.documents import Needs, Sieve
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.projecting.folds import Fold, fold_of
from sparql2xq.execution.projecting.sieves import Names, sieves_of
from sparql2xq.mapping.model import (
    DOCUMENT,
    HAS_STRUCTURE,
    OWN_TEXT,
    SELF,
    Constant,
    LiteralRule,
    LiteralValue,
    OwnName,
    Target,
    XsiType,
)
from sparql2xq.syntax.sparql.algebra import Call, Variable

_NODES = {
    getattr(plans, name)
    for name in ("Bgp", "Values", "Empty", "Join", "Union", "LeftJoin", "Minus", "Filter", "Extend", "Graph", "Select")
} | {plans.Distinct, Group, Closure}
_KNOWN_FIELDS = {
    Plan: {"form", "select", "template", "dataset", "base", "bindings", "optimise"},
    Match: {"subject", "predicate", "object", "origin"},
}
_OF_CONTENT = frozenset(Iri(SX + name) for name in ("text", "ownText"))
_LINE, _DOCUMENT = Iri(SX + "line"), Iri(SX + "document")
_MOST_SIEVES = 3
_BLIND_TO_IRIS = frozenset({"BOUND", "ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "ISNUMERIC"})


class _Everything(Exception):
    pass


class Demand(NamedTuple):
    """What a plan reads, and the ways in which it could do with less."""

    names: Needs
    sieves: list[Sieve]
    fold: Fold | None

    @property
    def least(self) -> Needs:
        # Folding does away with the records that have nothing in them, at less cost.
        sieves = [each for each in self.sieves if each.words][:_MOST_SIEVES] or self.sieves[: not self.fold]
        return replace(self.names, sieves=tuple(sieves), indivisible=self.fold.indivisible if self.fold else None)

    def is_met_by(self, held: Needs, is_folded: bool) -> bool:
        passes = all(
            any(each.spared <= sieve.spared and replace(each, spared=sieve.spared) == sieve for each in self.sieves)
            for sieve in held.sieves
        )
        is_intact = not is_folded or (self.fold is not None and self.fold.indivisible <= (held.indivisible or set()))
        return held.has_names_of(self.names) and passes and is_intact


def demand_of(plan: Plan, layout: Layout, outline: Outline) -> Demand | None:
    """For a plan that is bound to the layout. None stands for the whole documents."""
    try:
        finder = _Finder(layout, outline)
        _refuse_news(plan)
        parts = list(_parts(plan.select))
        given = {variable for variable, _ in plan.bindings}.union(*(p.seen.possible for p in parts if any(p.tested)))
        for part in parts:
            finder.take_node(part, given)
        shown = _shown_places(plan, parts)
        needs = finder.needs(positions=bool(shown - {DOCUMENT}))
    except _Everything:
        return None
    # Folding makes one document of many.
    fold = None if needs.positions or needs.lines or (shown and outline.document_count > 1) else fold_of(plan, finder)
    if fold and fold.indivisible & finder.shaped:  # The number of copies would make a node of a literal.
        fold = None
    return Demand(needs, sieves_of(plan, finder), fold)


def _parts(node: Node) -> Iterator[Node]:
    if type(node) not in _NODES:
        raise _Everything
    if not isinstance(node, Empty):
        yield node
        has_no_terms = isinstance(node, Closure) and node.modifier == "+"
        for part in node.children[:1] if has_no_terms else (*node.children, *node.tested):
            yield from _parts(part)


def _refuse_news(value: Any) -> None:
    """A field that bears on the answer, and that is not known here, must have its default."""
    known = _KNOWN_FIELDS[type(value)]
    if any(
        each.compare and each.name not in known and getattr(value, each.name) != each.default for each in fields(value)
    ):
        raise _Everything


class _Finder(Names):
    def __init__(self, layout: Layout, outline: Outline) -> None:
        super().__init__(layout, outline)
        if not layout.disjoint:
            raise _Everything
        self.shaped: set[str] = set()
        """Elements that are nodes if they have children or attributes, and else literals."""
        self._elements: set[str] = set()
        self._subtrees: set[str] = set()
        self._attributes: set[str] = set()
        self._reached: set[str] = set()
        self.has_lines = False

    def needs(self, positions: bool) -> Needs:
        for arc in self.layout.arcs_into(self.layout.ancestry(self._reached & self.layout.places)):
            self._elements |= self.of(arc)
            self._take_guards(arc, arc.edge.target)
        subtrees = frozenset(self._subtrees | self.shaped)
        return Needs(frozenset(self._elements), subtrees, frozenset(self._attributes), positions, lines=self.has_lines)

    def _take_guards(self, arc: Arc, target: Target | None) -> None:
        if isinstance(target, str) and (choice := self.layout.model.choices.get(target)):
            for guard, option in choice.cases:
                if guard == HAS_STRUCTURE:
                    self.shaped |= self.of(arc)
                elif not isinstance(guard, XsiType):
                    raise _Everything
                self._take_guards(arc, option)
            self._take_guards(arc, choice.otherwise)

    def take_node(self, node: Node, given: set[Variable]) -> None:
        """The `given` variables may have values from outside, through EXISTS or the caller's bindings."""
        for call in (call for expression in node.expressions for call in calls_in(expression)):
            is_of_a_node = call.name in (*_OF_CONTENT, _LINE, _DOCUMENT)
            if is_of_a_node and call.arguments[0] in given and call.arguments[0] not in node.seen.certain:
                raise _Everything
            if call.name in _OF_CONTENT and isinstance(argument := call.arguments[0], Variable):
                self._take_content(argument, node.seen)
            elif call.name in (_LINE, _DOCUMENT):
                self.has_lines |= call.name == _LINE
                self._take_node_of(call.arguments[0], node.seen)
            elif call.name.value.startswith(SX) if isinstance(call.name, Iri) else call.name.startswith("."):
                raise _Everything
        if not isinstance(node, Bgp):
            return
        children = {match.object for match in node.matches if all(isinstance(s.object, Arc) for s in match.sources)}
        for match in node.matches:
            _refuse_news(match)
            if match.found is None or match.tree:
                raise _Everything
            for source in match.sources:
                self.take_source(source, self.subjects(match, source), match.subject in children)

    def take_source(self, source: TripleSource, places: frozenset[str], has_way: bool) -> None:
        """With `has_way`, another pattern leads to its subjects."""
        if source.owner or source.graphs is not None or not isinstance(source.predicate, str | OwnName):
            raise _Everything
        if not has_way:
            self._reached |= places
        match source.object:
            case Arc(edge) as arc if edge.axis == "attribute":
                self._attributes |= self.of(arc)
            case Arc(edge) as arc:
                leaves = self.layout.leaves(edge.target)
                if any(isinstance(leaf, str) and self.layout.model.places[leaf].terms for leaf in leaves):
                    raise _Everything
                self._take_guards(arc, edge.target)
                has_text = any(isinstance(leaf, LiteralRule) for leaf in leaves)
                (self._subtrees if has_text else self._elements).update(self.of(arc))
            case LiteralValue(text, _, None, None) if text in (SELF, OWN_TEXT):
                self._take_subtrees(places)
            case Constant():
                pass
            case _:
                raise _Everything

    def _take_node_of(self, argument: object, seen: Node) -> None:
        """A node that a pattern beside it has found is kept. Any other may be named by its IRI."""
        parts = [part for part in descendants(seen) if argument in part.own]
        if not parts or not all(isinstance(part, Bgp) for part in parts):
            raise _Everything

    def _take_content(self, variable: Variable, seen: Node) -> None:
        objects = [source.object for each in matches_in(seen) if each.origin == variable for source in each.sources]
        if objects and variable not in {slot for each in matches_in(seen) for slot in each.slots}:
            # The text that a literal is read from is kept for it.
            gives_nodes = (self.layout.places_of(each.edge.target) for each in objects if isinstance(each, Arc))
            is_only_matched = not any(variable in part.own for part in descendants(seen) if not isinstance(part, Bgp))
            if is_only_matched and not any(gives_nodes) and not any(isinstance(each, Constant) for each in objects):
                return
        if objects or (kinds := seen.kinds.get(variable)) is None or kinds.spelled_iris:
            raise _Everything
        self._take_subtrees(kinds.places)

    def _take_subtrees(self, places: frozenset[str]) -> None:
        if not all(self.layout.arcs_into([place]) for place in places & (self.layout.places | {ANY_ELEMENT})):
            raise _Everything
        self._subtrees |= self.into(places)


def _shown_places(plan: Plan, parts: Iterable[Node]) -> set[str]:
    """Of the nodes with which more is done than joining, grouping and counting, or that may be named by their IRIs."""
    nodes: set[tuple[object, frozenset[str]]] = set()
    shown = {*(plan.select.variables if plan.form != "ASK" else ()), *(variable for variable, _ in plan.bindings)}
    for part in parts:
        nodes.update((variable, kinds.places) for variable, kinds in part.kinds.items())
        if isinstance(part, Bgp):
            nodes.update((match.origin, frozenset({ANY_ELEMENT})) for match in part.matches if match.origin)
        elif isinstance(part, Extend | Values):
            shown |= part.own
        slots = [slot for match in part.matches for slot in match.all_slots] if isinstance(part, Bgp) else []
        slots += (part.subject, part.object) if isinstance(part, Closure) else ()
        if any(isinstance(slot, Iri) and "#element(" in slot.value for slot in slots):
            return {ANY_ELEMENT}
        counted = {each.argument for _, each in part.aggregates} if isinstance(part, Group) else set()
        if isinstance(part, Group):
            counted -= {each.argument for _, each in part.aggregates if each.function != "COUNT"}
        for expression in part.expressions:
            shown.update(() if isinstance(expression, Variable) and expression in counted else _looked_at(expression))
    return {place for variable, places in nodes if variable in shown for place in places}


def _looked_at(expression: object) -> Iterator[Variable]:
    """The patterns of EXISTS are parts of their own."""
    if isinstance(expression, Variable):
        yield expression
    elif isinstance(expression, Call):
        is_blind = expression.name in _BLIND_TO_IRIS or expression.name in (*_OF_CONTENT, _LINE)
        for argument in expression.arguments:
            yield from () if is_blind and isinstance(argument, Variable) else _looked_at(argument)
