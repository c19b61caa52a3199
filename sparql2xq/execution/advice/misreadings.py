"""Values that a query sorts, compares, counts or shows as though they were something else."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import DECIMAL, INTEGER, SX, Iri, Literal, Term
from sparql2xq.compiler import INSTANTS, ORDERED, TEXTS, families, literals_of
from sparql2xq.compiler.plan import (
    Closure,
    Extend,
    Filter,
    Group,
    Match,
    Node,
    Select,
    Split,
    calls_in,
    matches_in,
    read_by,
    reads_xml,
)
from sparql2xq.errors import Position
from sparql2xq.execution.advice.doubts import (
    PIECE,
    Doubt,
    Scrutiny,
    Spot,
    call,
    counting,
    number,
    substituted,
    with_matches,
)
from sparql2xq.execution.advice.probing import Rows
from sparql2xq.execution.advice.reasons import reason
from sparql2xq.execution.advice.remedies import UNIT, Remedies
from sparql2xq.execution.requests import Reply
from sparql2xq.mapping.model import SELF, Constant, Place
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, Variable

_NUMBER = Literal(rf"^\s*[-+]?([0-9][0-9,]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?{UNIT}?\s*$")
_LOST_ZERO = Literal(r"\.[0-9]*[1-9]0+\s*$")
_SORTING = ("ORDER BY", "MIN", "MAX")
_ORDERS = ("<", "<=", ">", ">=")
_MERGING = ("DISTINCT", "GROUP BY")
_SAMPLE = 2000
_KEY, _TEXT = Variable("....key"), Variable("....text")


class _Use(NamedTuple):
    """What the query does with a value."""

    how: str
    value: Expression
    spot: Spot
    at: Position | None = None
    site: Call | None = None

    @property
    def rows(self) -> Node:
        """A key of a grouping has the same values before it, which are cheaper to ask for."""
        inner = self.spot.rows
        while isinstance(inner, Extend) and inner.variable not in read_by(self.value):
            inner = inner.pattern
        is_key = isinstance(inner, Group) and read_by(self.value) <= set(inner.variables)
        return self.spot.around(inner.children[0] if is_key else self.spot.rows)


def misreadings(scrutiny: Scrutiny) -> Iterator[Doubt]:
    uses = [use for use in _uses(scrutiny) if read_by(use.value) and not use.spot.rows.is_empty]
    for use in uses:
        kinds = scrutiny.kinds(use.value, use.spot.rows)
        found = families(kinds)
        if kinds.places:
            yield from _node_as_text(scrutiny, use)
        elif use.how in _SORTING + _ORDERS and found and found <= TEXTS:
            yield from _numbers_as_text(scrutiny, use)
        elif use.how in _SORTING and found & INSTANTS and len(found & ORDERED) > 1:
            yield _dates_apart(scrutiny, use)
        elif use.how in (*_MERGING, "STR") and kinds.only_datatype == DECIMAL and scrutiny.is_inferred:
            yield from _respelled(scrutiny, use)
    for triple in matches_in(scrutiny.plan.select) if scrutiny.is_inferred else ():
        if isinstance(triple.object, Literal) and (said := scrutiny.said(triple.at)):
            yield Doubt({triple}, triple.at, None, partial(_with_reason, scrutiny, triple, said))


def _with_reason(scrutiny: Scrutiny, triple: Match, said: str, _found: Rows) -> str | None:
    why = "" if "--fit-types" in said else reason(scrutiny, triple)
    return said + why if why else None


def _uses(scrutiny: Scrutiny) -> Iterator[_Use]:
    for spot in scrutiny.spots:
        node = spot.node
        if isinstance(node, Select):
            yield from (_Use("ORDER BY", key.expression, spot, key.at) for key in node.order)
        for _, each in node.aggregates if isinstance(node, Group) else ():
            if each.argument is not None and each.function in ("MIN", "MAX", "GROUP_CONCAT"):
                yield _Use(str(each.function), each.argument, spot, each.at)
            if each.argument is not None and each.distinct:
                yield _Use("DISTINCT", each.argument, spot, each.at)
    for spot in scrutiny.spots:
        node = spot.node
        if isinstance(node, Group) or (isinstance(node, Select) and node.distinct):
            yield from (_Use(_MERGING[isinstance(node, Group)], each, spot) for each in node.variables)
        for site in (site for each in node.expressions for site in calls_in(each)):
            if site.name == "STR":
                yield _Use("STR", site.arguments[0], spot, site.at)
            elif site.name in _ORDERS and any(map(_is_quoted_number, site.arguments)):
                yield from (_Use(str(site.name), each, spot, site.at, site) for each in site.arguments)
    if scrutiny.plan.form == "SELECT":
        yield from (_Use("SELECT", each, scrutiny.spots[0]) for each in scrutiny.plan.select.variables)


def _is_quoted_number(term: Expression) -> bool:
    return isinstance(term, Literal) and term == Literal(term.lexical) and term.lexical.replace(".", "", 1).isdigit()


def _node_as_text(scrutiny: Scrutiny, use: _Use) -> Iterator[Doubt]:
    """An element with text, of which the query asks nothing but its IRI."""
    variable, view = use.value, scrutiny.view
    triples = list(matches_in(scrutiny.plan.select))
    giving = [each for each in triples if each.object == variable]
    if not isinstance(variable, Variable) or variable.hidden or not giving or _is_taken_for_a_node(scrutiny, variable):
        return
    if any(each.tree or not isinstance(each.predicate, Iri) for each in giving) or scrutiny.said(giving[-1].at):
        return
    kinds = scrutiny.kinds(variable, use.spot.rows)
    texts = [_contents(view.layout.model.places.get(each), use) for each in sorted(kinds.places)]
    if not all(texts) or (use.how == "SELECT" and not scrutiny.is_inferred and _shows_nodes(scrutiny, variable)):
        return

    def tell(_found: Rows) -> str:
        name, steps = scrutiny.show(variable), {each[0] for each in texts}
        does = {"SELECT": "the answer shows", "ORDER BY": "ORDER BY sorts"}.get(use.how, f"{use.how} takes")
        path = f"{scrutiny.show(giving[0].predicate)}/{scrutiny.show(texts[0][0])}"
        way = path if kinds.only_nodes and len(steps) == 1 else f"sx:text({name})"
        order = f" For document order, sort by sx:order({name})." if use.how == "ORDER BY" else ""
        fault = f"{name} is an element, so {does} its IRI and not its content."
        return f"{fault}{reason(scrutiny, giving[0])} Write {way}.{order}"

    yield Doubt({variable}, use.at or giving[0].at, None, tell)


def _contents(place: Place | None, use: _Use) -> list[Term]:
    """The property of its text. A grouping may also mean an attribute, as that of `<sex value="F"/>`."""
    if place is None:
        return []
    texts = (each for each in place.assertions for value in each.objects if getattr(value, "text", None) == SELF)
    found = [predicate.term for each in texts for predicate in each.predicates if isinstance(predicate, Constant)]
    if not found and use.how == "GROUP BY" and all(edge.axis == "attribute" for edge in place.edges):
        return [Iri(each) for edge in place.edges for each in edge.properties if isinstance(each, str)]
    return found


def _shows_nodes(scrutiny: Scrutiny, but: Variable) -> bool:
    select = scrutiny.plan.select
    return any(select.kinds[each].places for each in select.variables if each != but)


def _is_taken_for_a_node(scrutiny: Scrutiny, variable: Variable) -> bool:
    nodes = [spot.node for spot in scrutiny.spots]
    slots: list[object] = [slot for each in matches_in(scrutiny.plan.select) for slot in (each.subject, each.origin)]
    slots += [slot for each in nodes if isinstance(each, Closure) for slot in (each.subject, each.object)]
    slots += [each.arguments[0] for each in nodes if isinstance(each, Split)]
    slots += [each.subject for each in scrutiny.plan.template]
    for site in (site for node in nodes for each in node.expressions for site in calls_in(each)):
        slots += site.arguments if reads_xml(site) or site.name == "ISIRI" else ()
    return variable in slots


def _numbers_as_text(scrutiny: Scrutiny, use: _Use) -> Iterator[Doubt]:
    """Text sorts as numbers do only if all have as many digits before the point, and no sign or exponent."""
    value, rows = use.value, use.rows
    plain = scrutiny.inlined(value, rows)
    # STR(...) says that text is meant.
    if not (isinstance(plain, Variable) or (isinstance(plain, Call) and plain.name == Iri(SX + "text"))):
        return
    if not scrutiny.sources(value, rows) or scrutiny.said(use.at):
        return
    text = call("STR", value)
    digits = call("STRLEN", call("REPLACE", text, Literal(r"^\s+|[^0-9].*"), Literal(""), Literal("s")))
    width = call("IF", call("REGEX", text, Literal("[-+,]|[0-9.][eE]")), Literal("-1", INTEGER), digits)
    filled = Filter(rows, call("!=", text, Literal("")))

    def widths(rows: Node, most: int | None = None) -> Select:
        keyed = Extend(rows, _KEY, call("IF", call("REGEX", text, _NUMBER), width, Literal("")))
        some = Select(keyed, (_KEY, *dict(scrutiny.plan.bindings)), limit=most) if most else keyed
        return counting(some, None, by=[_KEY])

    def tell(found: Rows, is_whole: bool = False) -> str | None:
        counts: Counter[str] = Counter()
        for key, count in found:
            counts[key.lexical if isinstance(key, Literal) else ""] += number(count)
        total, others = counts.total(), counts.pop("", 0)
        if 2 * others >= total and not is_whole:
            return None
        quoted = [each for each in (use.site.arguments if use.site else ()) if isinstance(each, Literal)]
        counts.update(str(len(each.lexical.partition(".")[0])) for each in quoted)
        if len(counts) == 1 and "-1" not in counts and not (others and use.how == "MAX"):
            if is_whole or total != most:
                return None
            alike = call("REGEX", text, Literal(f"^[0-9]{{{next(iter(counts))}}}([.][0-9]*)?$"))
            return tell([*found, *scrutiny.prober.rows(widths(Filter(filled, call("!", alike))))], is_whole=True)
        options = (remedies := Remedies(scrutiny, Filter(rows, call("BOUND", value)))).numbers(value)
        cast = options[(trial := remedies.tried(options)).best]
        best: Expression = call(use.how, cast) if use.how in ("MIN", "MAX") else cast
        if use.site:
            best = substituted(substituted(use.site, value, best), quoted[0], _unquoted(quoted[0]))
        left = f" and add FILTER(isNumeric({scrutiny.show(cast)}))" if trial.good < trial.rows else ""
        why = reason(scrutiny, scrutiny.sources(value, rows)[-1]) if isinstance(plain, Variable) else ""
        fault = f'{use.how} compares the numbers of {scrutiny.show(value)} as text, so "10" is less than "9".'
        return f"{fault}{why} Write {scrutiny.show(best)}{left}."

    # A sample would read again what shards have read once, or what a projection has folded for a grouping.
    select = scrutiny.plan.select
    is_summary = select.distinct or select.limit == 1 or any(isinstance(each.node, Group) for each in scrutiny.spots)
    most = None if scrutiny.prober.rereads or is_summary else _SAMPLE
    screens = scrutiny.screens(call("REGEX", text, _NUMBER), rows)
    is_shown = scrutiny.plan.form == "SELECT" and use.spot.node is select and value in select.variables
    matters = partial(_shows_a_number, select.variables.index(value)) if is_shown else None
    yield Doubt(scrutiny.causes(value, rows), use.at, widths(filled, most), tell, screens, matters)


def _shows_a_number(column: int, reply: Reply) -> bool:
    """Whether one is among the first cells of a column. If not, nobody takes the answer for one on numbers."""
    cells = next(reply.output.chunks(), "").split(reply.output.separator)[column :: len(reply.columns)]
    texts = (each if reply.columns[column].tag else re.sub(r'^("|@\S* )', "", each) for each in cells[:_SAMPLE])
    return any(re.match(_NUMBER.lexical, each) for each in texts)


def _unquoted(text: Literal) -> Literal:
    return Literal(text.lexical, DECIMAL if "." in text.lexical else INTEGER)


def _dates_apart(scrutiny: Scrutiny, use: _Use) -> Doubt:
    def tell(found: Rows) -> str | None:
        types = sorted((key for key, _ in found if isinstance(key, Iri)), key=lambda each: each.value)
        present = families(literals_of(*(each.value for each in types)))
        if len(present) < 2 or not present & INSTANTS:
            return None
        names, way = " and ".join(map(scrutiny.show, types)), scrutiny.show(call("sx:start", use.value))
        return f"{use.how} cannot compare the {names} of {scrutiny.show(use.value)}, so each sorts apart. Write {way}."

    question = counting(Extend(use.rows, _KEY, call("DATATYPE", use.value)), None, by=[_KEY])
    return Doubt(scrutiny.causes(use.value, use.rows), use.at, question, tell)


def _respelled(scrutiny: Scrutiny, use: _Use) -> Iterator[Doubt]:
    """As a decimal, the version 1.10 is 1.1."""
    variable, rows = use.value, use.rows
    giving = [each for each in matches_in(rows) if each.object == variable]
    if not isinstance(variable, Variable) or len(giving) != 1 or giving[0].origin or giving[0].tree:
        return
    rows = with_matches(lambda each: replace(each, origin=PIECE) if each == giving[0] else each, rows)
    if PIECE not in rows.possible:
        return
    spelled = Extend(rows, _TEXT, call("REPLACE", call("sx:text", PIECE), Literal(r"\s"), Literal("")))
    cases: Node = Extend(spelled, _KEY, _TEXT)
    if use.how != "STR":
        short = Variable("....short")
        ends = Group(spelled, (variable,), ((_KEY, Aggregate("MAX", _TEXT)), (short, Aggregate("MIN", _TEXT))))
        cases = Filter(ends, call("!=", short, _KEY))

    def tell(found: Rows) -> str | None:
        if not found or not isinstance(text := found[0][0], Literal):
            return None
        value, place = scrutiny.witness(Filter(spelled, call("=", _TEXT, text)), variable) or (None, "")
        effect = "STR does not give its text" if use.how == "STR" else f"{use.how} takes two spellings for one"
        fault = f"{scrutiny.show(giving[0].predicate)} is inferred as a decimal, so {scrutiny.show(text)}{place}"
        return f"{fault} is {scrutiny.show(value or variable)}, and {effect}. --strings (strings=True) keeps the text."

    yield Doubt(
        {variable},
        use.at or giving[0].at,
        Select(Filter(cases, call("REGEX", _KEY, _LOST_ZERO)), (_KEY,), limit=1),
        tell,
    )
