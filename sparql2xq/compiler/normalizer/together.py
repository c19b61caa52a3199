"""`SERVICE sx:together`: its triples about `sx:this` become restrictions, and operators on the finished solutions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.specifiers import (
    Condition,
    Span,
    Specifier,
    SpecifierError,
    is_dimension_name,
    parse_specifier,
)
from sparql2xq.base.records import fields, is_dataclass, replace
from sparql2xq.base.terms import DIMENSION, INTEGER, OWL_TIME, SX, Iri, Literal
from sparql2xq.compiler.expressions.contexts import CONTEXT, ON_CONTEXTS
from sparql2xq.compiler.plan import (
    Bgp,
    Closure,
    Each,
    Extend,
    Filter,
    Node,
    Select,
    Together,
    Values,
    all_of,
    calls_in,
    conjuncts,
    descendants,
    in_name_order,
    read_by,
    with_tested,
)
from sparql2xq.errors import Position, QueryError, UnsupportedQueryError
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable
from sparql2xq.syntax.sparql.grammar.joins import join
from sparql2xq.syntax.sparql.scope import in_scope

THIS = Iri(SX + "this")
_IN, _WORLDS = Iri(SX + "in"), Iri(CONTEXT)
_OF_A_PERIOD = {
    Iri(SX + "from"): Call(".bound", (Literal("1", INTEGER),)),
    Iri(SX + "to"): Call(".bound", (Literal("18", INTEGER),)),
    Iri(SX + "period"): Call(".period-text", ()),
}
"""Each lacks its first argument, which is the period."""
_PROPERTIES = "Its properties are sx:in, sx:context, sx:from, sx:to, sx:period, and dim: with a dimension's name."


def together(
    block: a.Service,
    lower: Callable[[a.Pattern], Node],
    fresh: Callable[[str], Variable],
    source: str,
    given: Mapping[Variable, Literal],
) -> Node:
    """`lower` makes the plan of a pattern. What the caller has `given` to a variable is a constant of a restriction."""
    _refuse_services(block.pattern, source)
    group, about = block.pattern, list[a.TriplePattern]()
    conditions = conjuncts(group.condition) if isinstance(group, a.Filter) else []
    inner = _without_this(group.pattern if isinstance(group, a.Filter) else group, about)
    for number, each in enumerate(about):
        if isinstance(each.object, Variable) and each.object in given and (each.predicate == _IN or _dimension(each)):
            about[number] = replace(each, object=given[each.object])
            inner = join([a.Values((each.object,), ((given[each.object],),)), inner])
    restrictions = {each: text for each in about if (text := _restriction(each, source)) is not None}
    showing = [each for each in about if each not in restrictions]
    named = tuple(each for each in in_scope(inner) if not each.hidden)
    shown = tuple(each.object for each in showing if isinstance(each.object, Variable))

    pattern, tests = lower(inner), [with_tested(each, lower) for each in conditions]
    for variable in in_name_order((pattern.mentioned - pattern.possible).intersection(shown)):
        cause = f"?{variable.name} is known only when the block's solutions are finished, so its pattern cannot use it"
        raise _error(cause, source, block.at, "Move what uses it out of the block, or into a FILTER at its top level.")
    if early := [each for each in tests if read_by(each).isdisjoint(shown)]:
        pattern = Filter(pattern, all_of(early))
    worlds = fresh("worlds")
    rows: Node = Together(pattern, named, worlds=worlds, restrictions=tuple(restrictions.values()))
    rows = _showing(rows, worlds, showing, fresh)
    if late := [each for each in tests if not read_by(each).isdisjoint(shown)]:
        rows = Filter(rows, all_of(late))
    return Select(rows, tuple(dict.fromkeys((*named, *shown))))


def _error(cause: str, source: str, at: Position | None, hint: str | None = None) -> QueryError:
    line, column = at or (None, None)
    return QueryError(cause, source, line, column, hint)


def _refuse_services(part: object, source: str) -> None:
    if isinstance(part, a.Service):
        line, column = part.at or (None, None)
        cause = "SERVICE is not supported inside SERVICE sx:together"
        raise UnsupportedQueryError(cause, source, line, column, "Put the two blocks side by side.")
    if not isinstance(part, a.Bgp | a.Values | str):
        members = [getattr(part, each.name) for each in fields(part)] if is_dataclass(part) else []
        for each in part if isinstance(part, tuple) else members:
            _refuse_services(each, source)


def _without_this(pattern: a.Pattern, found: list[a.TriplePattern]) -> a.Pattern:
    """Move the triples about `sx:this` at the top level of a group to `found`."""
    match pattern:
        case a.Bgp(triples):
            found += (each for each in triples if each.subject == THIS)
            return a.Bgp(tuple(each for each in triples if each.subject != THIS))
        case a.Join(patterns):
            return join([_without_this(each, found) for each in patterns])
        case a.LeftJoin() | a.Minus():
            return replace(pattern, left=_without_this(pattern.left, found))
        case a.Extend():
            return replace(pattern, pattern=_without_this(pattern.pattern, found))
    return pattern


def _dimension(triple: a.TriplePattern) -> str | None:
    iri = triple.predicate.value if isinstance(triple.predicate, Iri) else ""
    return iri.removeprefix(DIMENSION) if iri.startswith(DIMENSION) else None


def _restriction(triple: a.TriplePattern, source: str) -> str | None:
    """The specifier of a triple that restricts the worlds. None for one that shows them."""
    name, value = _dimension(triple), triple.object
    is_known = is_dimension_name(name) if name is not None else triple.predicate in (_IN, _WORLDS, *_OF_A_PERIOD)
    if not is_known or triple.reifier is not None:
        raise _error("sx:this has no such property", source, triple.at, _PROPERTIES)
    if name == TIME and isinstance(value, Variable):
        raise _error("time has too many values for a row each", source, triple.at, "Use sx:from, sx:to or sx:period.")
    if triple.predicate != _IN and (name is None or isinstance(value, Variable)):
        return None
    if not isinstance(value, Literal):
        hint = 'Write sx:this sx:in "[lang=en]", or sx:this dim:lang "en". To test a variable, use sx:context.'
        raise _error("a restriction of sx:this takes a constant literal", source, triple.at, hint)
    if name is None:
        return str(_specifier(value.lexical, "sx:in", source, triple.at))
    first, slash, last = value.lexical.partition("/")
    span = Span(value.lexical)
    if name == TIME and slash:
        span = Span("start" if first == ".." else first, "now" if last == ".." else last)
    return str(Specifier(((Condition(name, False, (span,)),),)))


def _specifier(text: str, user: str, source: str, at: Position | None) -> Specifier:
    try:
        specifier = parse_specifier(text, needs_brackets=False)
    except SpecifierError as error:
        raise _error(
            f"{user} cannot read its context: {error.cause}", source, at, error.placed("", text).hint
        ) from None
    if specifier.kind == "default" or (specifier.kind == "pattern" and user == "sx:in"):
        raise _error(f"{user} takes a set of worlds, which {specifier} is not", source, at)
    return specifier


def _showing(rows: Node, worlds: Variable, triples: list[a.TriplePattern], fresh: Callable[[str], Variable]) -> Node:
    """A value narrows the worlds that the next dimension and the periods are about."""
    narrowed, period = worlds, None
    ordered = sorted(triples, key=lambda each: (each.predicate != _WORLDS, _dimension(each) is None))
    for triple in ordered:
        if (name := _dimension(triple)) is not None:
            rows = Each(rows, value := fresh("value"), Call(".values-in", (narrowed, Literal(name)), triple.at))
            if triple is not ordered[-1]:
                within, narrowed = Call(".with-value", (narrowed, Literal(name), value)), fresh("worlds")
                rows = Each(rows, narrowed, within)
            shown = Call(".if-named", (value,))
        elif triple.predicate == _WORLDS:
            shown = Call(".context-term", (worlds,))
        else:
            assert isinstance(triple.predicate, Iri)
            if period is None:
                rows = Each(rows, period := fresh("period"), Call(".periods", (narrowed,)))
            shown = replace(call := _OF_A_PERIOD[triple.predicate], arguments=(period, *call.arguments))
        rows = _matched(rows, triple, shown)
    return rows


def _matched(rows: Node, triple: a.TriplePattern, value: Expression) -> Node:
    """A context or a period may be spelled in any way."""
    if isinstance(slot := triple.object, Variable):
        return Extend(rows, slot, value)
    assert isinstance(slot, Iri | Literal)
    if isinstance(slot, Literal) and triple.predicate == _WORLDS:
        return Filter(rows, Call("=", (value, Literal(slot.lexical, CONTEXT)), triple.at))
    if triple.predicate == Iri(SX + "period"):
        return Filter(rows, Call(Iri(OWL_TIME + "intervalEquals"), (value, slot), triple.at))
    return Filter(rows, Call("SAMETERM", (value, slot)))


def asked_contexts(select: Select, query: a.Query, source: str) -> tuple[str, ...]:
    """The specifiers that the query names, whose values join the domains. It refuses an `sx:this` that is left."""
    parts = list(descendants(select))
    constants = [each for part in parts for each in _constants(part)]
    if THIS in constants or any(THIS in (each.subject, each.predicate, each.object) for each in query.template):
        cause = "sx:this can only be the subject of a triple at the top level of SERVICE sx:together"
        raise _error(cause, source, query.iri_positions.get(THIS.value))
    asked = [text for part in parts if isinstance(part, Together) for text in part.restrictions]
    calls = [call for part in parts for each in part.expressions for call in calls_in(each) if call.name in ON_CONTEXTS]
    for call in calls:
        assert isinstance(call.name, Iri)
        texts, name = (each.lexical for each in call.arguments if isinstance(each, Literal)), call.name.value
        asked += (str(_specifier(text, name.replace(SX, "sx:"), source, call.at)) for text in texts)
    for each in (*constants, *(term for _, term in query.bindings)):
        if isinstance(each, Literal) and (each.datatype == CONTEXT or (calls and each.lexical.startswith("["))):
            try:
                asked += [str(found) for found in [parse_specifier(each.lexical)] if found.kind != "default"]
            except SpecifierError:
                continue
    return tuple(dict.fromkeys(asked))


def _constants(part: Node) -> Iterator[object]:
    """Those of an expression count if it is no more than one, or if they are no strings."""
    for expression in part.expressions:
        yield expression
        arguments = (each for call in calls_in(expression) for each in call.arguments)
        yield from (each for each in arguments if not isinstance(each, Literal) or each.datatype == CONTEXT)
    match part:
        case Bgp(matches):
            yield from (slot for match in matches for slot in match.all_slots if isinstance(slot, Iri))
        case Closure(subject, object_):
            yield from (subject, object_)
        case Values(_, rows):
            yield from (cell for row in rows for cell in row)
