"""From a cell of an answer to its XML: the query's own pattern, with reifiers and the row's values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sparql2xq.base.records import replace
from sparql2xq.base.terms import SX, Iri, Literal, Term
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.scope import in_scope

_TOGETHER = Iri(SX + "together")
_PIECE, _LINE, _PATH = (a.Variable(f"origin-{name}") for name in ("piece", "line", "path"))


def origins_query(query: a.Query, name: str, row: Mapping[str, Term | None], most: int) -> a.Query | None:
    """Its rows are a piece of XML, its line and its path, in document order. Equal rows share their origins.

    None if the variable depends on no pattern.
    """
    tracer = _Tracer()
    pattern, passed = tracer.opened(query.select, {a.Variable(name)})
    if not tracer.pieces:
        return None
    for variable in passed:
        if variable.name in row:
            term = row[variable.name]
            if term is None:
                pattern = a.Filter(pattern, a.Call("!", (a.Call("BOUND", (variable,)),)))
            elif isinstance(term, Iri | Literal):
                pattern = a.Filter(pattern, a.Call("SAMETERM", (variable, term)))
    pattern = a.Union(tuple(a.Extend(pattern, _PIECE, piece) for piece in tracer.pieces))
    pattern = a.Extend(pattern.patterns[0] if len(pattern.patterns) == 1 else pattern, _PATH, _of_piece("path"))
    pattern = a.Extend(a.Filter(pattern, a.Call("ISIRI", (_PIECE,))), _LINE, _of_piece("line"))
    select = a.Select(pattern, (_PIECE, _LINE, _PATH), (a.OrderKey(_of_piece("order")),), distinct=True, limit=most)
    return replace(query, form="SELECT", select=select)


def _of_piece(function: str) -> a.Call:
    return a.Call(Iri(SX + function), (_PIECE,))


class _Tracer:
    def __init__(self) -> None:
        self.pieces: list[a.Variable] = []
        self._made = 0

    def opened(self, select: a.Select, wanted: set[a.Variable]) -> tuple[a.Pattern, list[a.Variable]]:
        """Its pattern before any grouping, and those of its variables that are bound there."""
        top, inner = select.pattern, set(wanted)
        while isinstance(top, a.Filter | a.Extend):
            inner |= _read(top, inner)
            top = top.pattern
        if isinstance(top, a.Group):
            arguments = (each.argument for variable, each in top.aggregates if variable in inner and each.argument)
            inner = {variable for argument in arguments for variable in _variables(argument)} | inner & {*top.keys}
            body, passed = top.pattern, [each for each in select.variables if each in top.keys]
        else:
            body, passed, inner = select.pattern, list(select.variables), set(wanted)
        before, traced = len(self.pieces), self._traced(body, inner)
        if len(self.pieces) == before:
            # A value may be computed from a node that is the object of no triple.
            self.pieces += [each for each in in_scope(body) if each in inner - wanted and not each.hidden]
        return traced, passed

    def _traced(self, pattern: a.Pattern, wanted: set[a.Variable]) -> a.Pattern:
        match pattern:
            case a.Bgp():
                return self._with_reifiers(pattern, wanted)
            case a.Join() | a.Union():
                # What a BIND reads is bound before it.
                return replace(pattern, patterns=tuple(self._traced(p, wanted) for p in pattern.patterns[::-1])[::-1])
            case a.LeftJoin():
                return replace(
                    pattern, right=self._traced(pattern.right, wanted), left=self._traced(pattern.left, wanted)
                )
            case a.Minus():
                return replace(pattern, left=self._traced(pattern.left, wanted))
            case a.Filter() | a.Extend() | a.Graph():
                wanted |= _read(pattern, wanted)
                return replace(pattern, pattern=self._traced(pattern.pattern, wanted))
            case a.Service() if pattern.name == _TOGETHER:
                return replace(pattern, pattern=self._traced(pattern.pattern, wanted))
            case a.Select() if own := wanted & {*pattern.variables}:
                before = len(self.pieces)
                body, passed = self.opened(pattern, own)
                shown = tuple(dict.fromkeys((*passed, *self.pieces[before:])))
                return a.Join((pattern, a.Select(body, shown))) if self.pieces[before:] else pattern
        return pattern

    def _with_reifiers(self, bgp: a.Bgp, wanted: set[a.Variable]) -> a.Pattern:
        triples, choices = [], []
        for triple in bgp.triples:
            if triple.object not in wanted or triple.subject == Iri(SX + "this"):
                triples.append(triple)
            elif isinstance(triple.reifier, a.Variable):
                triples.append(triple)
                self.pieces.append(triple.reifier)
            else:
                path = triple.predicate
                steps: list[a.Variable | a.Path] = list(path.steps) if isinstance(path, a.SequencePath) else [path]
                nodes = [triple.subject, *(self._fresh() for _ in steps[1:]), triple.object]
                parts = [a.TriplePattern(nodes[at], step, nodes[at + 1]) for at, step in enumerate(steps)]
                # A property of the tree has no reifier. It tells of the element before it.
                at = len(parts) - 1 - (_is_of_tree(steps[-1]) and len(parts) > 1)
                part, step = parts[at], steps[at]
                if isinstance(step, a.AlternativePath) and all(isinstance(each, Iri) for each in step.options):
                    options = tuple((each,) for each in step.options if isinstance(each, Iri))
                    choices.append(a.Values((step := self._fresh(),), options))
                if isinstance(step, a.Variable | Iri) and not _is_of_tree(step):
                    parts[at] = replace(part, predicate=step, reifier=(piece := self._fresh()))
                    self.pieces.append(piece)
                elif isinstance(node := nodes[-2] if _is_of_tree(steps[-1]) else nodes[-1], a.Variable):
                    self.pieces.append(node)
                triples += parts
        return a.Join((*choices, a.Bgp(tuple(triples)))) if choices else a.Bgp(tuple(triples))

    def _fresh(self) -> a.Variable:
        """No query can spell it. Yet it is not hidden, so `sx:together` lets it out."""
        self._made += 1
        return a.Variable(f"origin-{self._made}")


def _is_of_tree(step: a.Variable | a.Path) -> bool:
    return isinstance(step, Iri) and step.value.startswith(SX)


def _read(pattern: a.Pattern, wanted: set[a.Variable]) -> set[a.Variable]:
    if isinstance(pattern, a.Extend) and pattern.variable in wanted:
        return set(_variables(pattern.expression))
    return set()


def _variables(expression: a.Expression) -> Iterator[a.Variable]:
    if isinstance(expression, a.Variable):
        yield expression
    elif isinstance(expression, a.Call):
        for argument in expression.arguments:
            yield from _variables(argument)
