"""Values that a query sorts, compares, counts or shows as though they were something else."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import BOOLEAN, DECIMAL, Iri, Literal
from sparql2xq.compiler import INSTANTS, ORDERED, TEXTS, Family, families, literals_of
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
from sparql2xq.execution.advice.doubts import (
    ORDERS,
    PIECE,
    SORTING,
    Doubt,
    Scrutiny,
    Use,
    call,
    conditions_of,
    counting,
    with_matches,
)
from sparql2xq.execution.advice.orders import by_parts, may_be_figures, text_orders
from sparql2xq.execution.advice.probing import OBJECT, Rows, names_a_version, values_of
from sparql2xq.execution.advice.reasons import contents, reason, way_to_attribute
from sparql2xq.syntax.sparql.algebra import Aggregate, Variable

_LOST_ZERO, _LATE_VERSION = Literal(r"\.[0-9]*[1-9]0+$"), Literal(r"\.[1-8][0-9]+$")
_MEASURE, _NO = Literal(r"\.(0[0-9]|[0-9]{3})"), Literal(r"^\s*(false|no?|off|0)\s*$")
_MERGING = ("DISTINCT", "GROUP BY")
_KEY, _TEXT = Variable("....key"), Variable("....text")


def misreadings(scrutiny: Scrutiny, of_extremes: bool) -> Iterator[Doubt]:
    """Either those of MIN and MAX, or the others."""
    for use in _uses(scrutiny):
        if (use.how in ("MIN", "MAX")) != of_extremes or not read_by(use.value) or use.spot.rows.is_empty:
            continue
        kinds = scrutiny.kinds(use.value, use.spot.rows)
        found = families(kinds)
        # A schema's wildcard may give nodes for any name that is otherwise a string.
        is_text = bool(found & TEXTS) and found <= TEXTS | {Family.IRI}
        if kinds.places and use.how != "TRUTH":
            yield from _node_as_text(scrutiny, use)
        if use.how == "TRUTH":
            yield from [_text_as_truth(scrutiny, use)] if is_text else ()
        elif use.how in SORTING | ORDERS and is_text:
            yield from text_orders(scrutiny, use)
        elif use.how in SORTING and found & INSTANTS and len(found & ORDERED) > 1:
            yield _dates_apart(scrutiny, use)
        elif kinds.only_datatype == DECIMAL and scrutiny.is_inferred:
            yield from _respelled(scrutiny, use)
    for triple in matches_in(scrutiny.plan.select) if not of_extremes else ():
        if isinstance(triple.object, Literal) and (said := scrutiny.said(triple.at)):
            yield Doubt({triple}, triple.at, None, partial(_with_reason, scrutiny, triple, said))


def _with_reason(scrutiny: Scrutiny, triple: Match, said: str, _found: Rows) -> str | None:
    assert isinstance(triple.object, Literal)
    fault, guess, _ = said.partition(f' Did you mean "{triple.object.lexical}"?')
    if guess and triple.object.datatype == BOOLEAN:
        # A flag is as often "Y", or an empty element.
        values = values_of(triple, list(matches_in(scrutiny.plan.select)))
        is_there = scrutiny.prober.rows_exist(Filter(values, call("=", OBJECT, Literal(triple.object.lexical))))
        if not is_there and (found := scrutiny.witness(values, OBJECT)):
            return f"{fault} Its values are like {scrutiny.show(found[0] or OBJECT)}{found[1]}."
    why = "" if "--fit-types" in said else way_to_attribute(scrutiny, triple) or reason(scrutiny, triple)
    return said + why if why else None


def _uses(scrutiny: Scrutiny) -> Iterator[Use]:
    for spot in scrutiny.spots:
        node = spot.node
        if isinstance(node, Select):
            yield from (Use("ORDER BY", key.expression, spot, key.at) for key in node.order)
        for _, each in node.aggregates if isinstance(node, Group) else ():
            if each.argument is not None and each.function in ("MIN", "MAX", "GROUP_CONCAT"):
                yield Use(str(each.function), each.argument, spot, each.at)
            if each.argument is not None and each.distinct:
                yield Use("DISTINCT", each.argument, spot, each.at)
    for spot in scrutiny.spots:
        node = spot.node
        if isinstance(node, Group) or (isinstance(node, Select) and node.distinct):
            yield from (Use(_MERGING[isinstance(node, Group)], each, spot) for each in node.variables)
        for site in (site for each in node.expressions for site in calls_in(each)):
            if site.name == "STR":
                yield Use("STR", site.arguments[0], spot, site.at)
            elif site.name in ORDERS and all(map(may_be_figures, site.arguments)):
                yield from (Use(str(site.name), each, spot, site.at, site) for each in site.arguments)
            elif site.name in ("!", "&&", "||", "IF"):
                tests = site.arguments[:1] if site.name == "IF" else site.arguments
                yield from (Use("TRUTH", each, spot) for each in tests if isinstance(each, Variable))
        yield from (Use("TRUTH", each, spot) for each in conditions_of(node) if isinstance(each, Variable))
    if scrutiny.plan.form == "SELECT":
        yield from (Use("SELECT", each, scrutiny.spots[0]) for each in scrutiny.plan.select.variables)


def _node_as_text(scrutiny: Scrutiny, use: Use) -> Iterator[Doubt]:
    """An element with text, of which the query asks nothing but its IRI."""
    variable, view = use.value, scrutiny.view
    triples = list(matches_in(scrutiny.plan.select))
    giving = [each for each in triples if each.object == variable]
    if not isinstance(variable, Variable) or variable.hidden or not giving or _is_taken_for_a_node(scrutiny, variable):
        return
    if use.site and scrutiny.said(use.at):
        return
    if any(each.tree or not isinstance(each.predicate, Iri) for each in giving) or scrutiny.said(giving[-1].at):
        return
    kinds = scrutiny.kinds(variable, use.spot.rows)
    texts = [contents(view.layout.model.places.get(each), use.how == "GROUP BY") for each in sorted(kinds.places)]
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


def _text_as_truth(scrutiny: Scrutiny, use: Use) -> Doubt:
    test = call("REGEX", use.value, _NO, Literal("i"))
    cases = Filter(use.rows, test)

    def tell(found: Rows) -> str | None:
        if not found or not (witness := scrutiny.witness(cases, use.value)):
            return None
        name, text = scrutiny.show(use.value), scrutiny.show(witness[0] or use.value)
        return f"{name} is a string, so even {text}{witness[1]} counts as true. Write ({name} != {text})."

    at = next((each.at for each in scrutiny.sources(use.value, use.rows)), None)
    return Doubt({(use.value, "truth")}, at, Select(cases, (), limit=1), tell, scrutiny.screens(test, use.rows))


def _dates_apart(scrutiny: Scrutiny, use: Use) -> Doubt:
    def tell(found: Rows) -> str | None:
        types = sorted((key for key, _ in found if isinstance(key, Iri)), key=lambda each: each.value)
        present = families(literals_of(*(each.value for each in types)))
        if len(present) < 2 or not present & INSTANTS:
            return None
        names, way = " and ".join(map(scrutiny.show, types)), scrutiny.show(call("sx:start", use.value))
        return f"{use.how} cannot compare the {names} of {scrutiny.show(use.value)}, so each sorts apart. Write {way}."

    question = counting(Extend(use.rows, _KEY, call("DATATYPE", use.value)), None, by=[_KEY])
    return Doubt(scrutiny.causes(use.value, use.rows), use.at, question, tell)


def _respelled(scrutiny: Scrutiny, use: Use) -> Iterator[Doubt]:
    """As a decimal, the version 1.10 is 1.1."""
    variable, is_order = use.value, use.how in SORTING | ORDERS
    giving = [each for each in matches_in(use.spot.rows) if each.object == variable]
    if not isinstance(variable, Variable) or len(giving) != 1 or giving[0].origin or giving[0].tree:
        return
    is_version = names_a_version(giving[0], scrutiny.plan)
    if not is_version and use.how not in (*_MERGING, "STR"):
        return
    rows = with_matches(lambda each: replace(each, origin=PIECE) if each == giving[0] else each, use.rows)
    if PIECE not in rows.possible:
        return
    spelled = Extend(rows, _TEXT, call("REPLACE", call("sx:text", PIECE), Literal(r"\s"), Literal("")))
    cases: Node = Extend(spelled, _KEY, _TEXT)
    if use.how in _MERGING:
        short = Variable("....short")
        ends = Group(spelled, (variable,), ((_KEY, Aggregate("MAX", _TEXT)), (short, Aggregate("MIN", _TEXT))))
        cases = Filter(ends, call("!=", short, _KEY))
    elif use.how == "STR" and not is_version and not conditions_of(use.spot.node):
        # Nobody misses the last 0 of a measure that is only shown.
        lost, is_measure = call("IF", call("REGEX", _TEXT, _LOST_ZERO), _TEXT, Literal("")), Variable("....measure")
        facts = ((_KEY, Aggregate("MAX", lost)), (is_measure, Aggregate("MAX", call("REGEX", _TEXT, _MEASURE))))
        cases = Filter(Group(spelled, (), facts), call("!", is_measure))

    def tell(found: Rows) -> str | None:
        if not found or not isinstance(text := found[0][0], Literal):
            return None
        value, place = scrutiny.witness(Filter(spelled, call("=", _TEXT, text)), variable) or (None, "")
        fault = f"{scrutiny.show(giving[0].predicate)} is inferred as a decimal, so {scrutiny.show(text)}{place} is"
        if is_order:
            major, way = text.lexical.partition(".")[0], scrutiny.show(by_parts(use))
            return f"{fault} less than {major}.9. For versions, use --strings (strings=True) and write {way}."
        effect = "STR does not give its text" if use.how == "STR" else f"{use.how} takes two spellings for one"
        rest = f", and {effect}" if use.how in (*_MERGING, "STR") else ""
        return f"{fault} {scrutiny.show(value or variable)}{rest}. --strings (strings=True) keeps the text."

    question = Select(Filter(cases, call("REGEX", _KEY, _LATE_VERSION if is_order else _LOST_ZERO)), (_KEY,), limit=1)
    yield Doubt({variable}, use.at or giving[0].at, question, tell)
