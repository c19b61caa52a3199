"""A CONSTRUCT query as Datalog rules: one for each triple of its template and each way to match its pattern."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.terms import BlankNode, Iri, Literal, Term
from sparql2xq.compiler.plan import (
    RULE_BLANK,
    Assignment,
    Bgp,
    Closure,
    Extend,
    Filter,
    Join,
    Node,
    Plan,
    Select,
    Split,
    Union,
    Values,
    conjuncts,
    descendants,
)
from sparql2xq.compiler.rewrite.reasoning.rule_files import WrittenRule
from sparql2xq.compiler.rewrite.reasoning.rules import (
    Atom,
    Body,
    Rule,
    mapped_expression,
    substituted,
    unifier,
    variables_in,
    well_formed,
)
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Call, Expression, Slot, Variable

_MOST_WAYS = 512


@dataclass(frozen=True, slots=True)
class _Way:
    body: Body = field(default_factory=Body)
    same: tuple[tuple[Slot, Slot], ...] = ()
    """The ends of paths of no steps."""

    def __add__(self, other: _Way) -> _Way:
        return _Way(self.body + other.body, self.same + other.same)

    @property
    def bound(self) -> list[Variable]:
        return variables_in([*self.body.bound, *(end for ends in self.same for end in ends)])


class Construct:
    """`query` is the written one, normalized. `number` tells it from all other rules."""

    def __init__(self, written: WrittenRule, query: Plan, number: int) -> None:
        self._written = written
        self._query = query
        self._number = number
        self._numbers = count(1)
        self._path_rules: list[Rule] = []
        parts = list(descendants(query.select.pattern))
        self._binders = Counter(part.variable for part in parts if isinstance(part, Extend))
        self._binders.update(v for part in parts if isinstance(part, Bgp | Values | Closure) for v in part.possible)

    def rules(self) -> list[Rule]:
        if tree := next((triple.tree for triple in self._query.template if triple.tree), None):
            cause = f"a rule cannot give sx:{tree.name}, which only the XML tells."
            hint = "Use a property of your own."
            raise UnsupportedQueryError(cause, self._written.source, self._written.line, hint=hint)
        ways = self._ways(self._query.select.pattern)
        own = [rule for triple in self._query.template for way in ways for rule in self._rules(triple.slots, way)]
        return own + self._path_rules

    def _rules(self, slots: tuple[Slot, Slot, Slot], way: _Way) -> Iterator[Rule]:
        if not set(variables_in(slots)) <= set(way.bound):
            return
        blanks = {slot: Variable(f".new-{slot.label}") for slot in slots if isinstance(slot, BlankNode)}
        subject, predicate, object_ = (blanks[slot] if isinstance(slot, BlankNode) else slot for slot in slots)
        assignments = (
            *(replace(each, required=True) if each.slot in slots else each for each in way.body.assignments),
            *(Assignment(variable, self._blank(blank)) for blank, variable in blanks.items()),
        )
        same = unifier(way.same)
        for body in self._on_graph_terms(replace(way.body, assignments=assignments), way.same):
            rule = well_formed(Atom((subject, predicate, object_)), body, self._written.origin)
            if rule is not None and same is not None and (rule := substituted(rule, same)) is not None:
                yield rule

    def _blank(self, blank: BlankNode) -> Call:
        return Call(RULE_BLANK, (Literal(f"{self._number} {blank.label}"), *self._query.select.variables))

    def _on_graph_terms(self, body: Body, same: tuple[tuple[Slot, Slot], ...]) -> list[Body]:
        """Between two variables, a path of no steps links only subjects and objects. Mostly an atom says so already."""
        bodies = [body]
        sure = {slot for atom in body.atoms for slot in (atom.slots[0], atom.slots[2])}
        open_ends = [ends for ends in same if all(isinstance(end, Variable) for end in ends)]
        while open_ends:
            ends = next((each for each in open_ends if not sure.isdisjoint(each)), open_ends[0])
            open_ends.remove(ends)
            if sure.isdisjoint(ends):
                predicate, other = self._fresh(), self._fresh()
                atoms = Atom((ends[0], predicate, other)), Atom((other, predicate, ends[0]))
                bodies = [each + Body((atom,)) for each in bodies for atom in atoms]
            sure.update(ends)
        return bodies

    def _ways(self, pattern: Node) -> list[_Way]:
        match pattern:
            case Bgp(triples):
                return [_Way(Body(tuple(Atom(triple.slots) for triple in triples)))]
            case Values():
                return [_Way(Body(tables=(table,))) for table in _without_undef(pattern)]
            case Union(patterns):
                return self._within_limit([way for part in patterns for way in self._ways(part)])
            case Join(patterns):
                ways = [_Way()]
                for options in map(self._ways, patterns):
                    ways = self._within_limit([way + option for way in ways for option in options])
                return ways
            case Filter(inner, condition):
                return [
                    way + _Way(Body(conditions=tuple(conjuncts(_as_seen(condition, way))))) for way in self._ways(inner)
                ]
            case Extend(inner):
                return self._within_limit(
                    [way + each for way in self._ways(inner) for each in self._outcomes(pattern, way)]
                )
            case Closure():
                return self._of_path(pattern)
            case Select(inner):
                # The normalizer's, for a triple that may be in the ontology or in the data.
                return self._ways(inner)
            case Split():
                raise UnsupportedQueryError("a rule cannot use sx:split.", self._written.source, self._written.line)
        raise AssertionError("what is not positive is refused on reading")

    def _outcomes(self, bind: Extend, way: _Way) -> list[_Way]:
        """Where another part may bind the same variable, an error leaves it to that part: a way of its own."""
        expression = _as_seen(bind.expression, way)
        if self._binders[bind.variable] == 1:
            return [_Way(Body(assignments=(Assignment(bind.variable, expression, required=False),)))]
        attempt = self._fresh()
        fails = Call("!", (Call("BOUND", (attempt,)),))
        return [
            _Way(Body(assignments=(Assignment(bind.variable, expression),))),
            _Way(Body(assignments=(Assignment(attempt, expression, required=False),), conditions=(fails,))),
        ]

    def _of_path(self, path: Closure) -> list[_Way]:
        name = Iri(f"path {self._number}.{next(self._numbers)}")
        for way in self._ways(path.step):
            self._path_rules += self._rules((path.start, name, path.end), way)
        if path.modifier != "?":
            middle = self._fresh()
            halves = Atom((path.start, name, middle)), Atom((middle, name, path.end))
            self._path_rules.append(Rule(Atom((path.start, name, path.end)), Body(halves), origin=self._written.origin))
        some_steps = _Way(Body((Atom((path.subject, name, path.object)),)))
        return [some_steps] if path.modifier == "+" else [some_steps, _Way(same=((path.subject, path.object),))]

    def _within_limit(self, ways: list[_Way]) -> list[_Way]:
        if len(ways) > _MOST_WAYS:
            cause = f"this rule's unions and paths combine in more than {_MOST_WAYS} ways."
            hint = "Give a part of it a rule of its own."
            raise UnsupportedQueryError(cause, self._written.source, self._written.line, hint=hint)
        return ways

    def _fresh(self) -> Variable:
        return Variable(f".own{next(self._numbers)}")


def _as_seen(expression: Expression, way: _Way) -> Expression:
    """An expression sees only its own group: what that does not bind becomes a variable that nothing binds."""
    bound = way.bound
    return mapped_expression(expression, lambda slot: slot if slot in bound else Variable(".unbound"))


def _without_undef(table: Values) -> list[Values]:
    parts: dict[tuple[Variable, ...], list[tuple[Term, ...]]] = defaultdict(list)
    for row in table.rows:
        cells = {variable: term for variable, term in zip(table.variables, row, strict=True) if term is not None}
        parts[tuple(cells)].append(tuple(cells.values()))
    return [Values(variables, tuple(rows)) for variables, rows in parts.items()]


def invents_terms(rule: Rule) -> bool:
    """Whether the head may hold a term that is neither in the data nor in the rule."""
    old = set(rule.body.matched)
    for each in rule.body.assignments:
        if isinstance(each.slot, Variable) and (each.expression in old or isinstance(each.expression, Iri | Literal)):
            old.add(each.slot)
    return not old.issuperset(variables_in(rule.head.slots))
