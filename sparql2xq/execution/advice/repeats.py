"""Equal values that a total takes for one, and identifiers that a join confuses or misses."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import INTEGER, Iri, Literal
from sparql2xq.compiler import Arc, TripleSource, stem
from sparql2xq.compiler.plan import (
    Bgp,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    Match,
    Node,
    Select,
    Union,
    calls_in,
    descendants,
    matches_in,
    read_by,
)
from sparql2xq.execution.advice.doubts import PIECE, Doubt, Scrutiny, call, counted, counting, number, with_matches
from sparql2xq.execution.advice.probing import OBJECT, SUBJECT, Rows, name_of, values_for
from sparql2xq.execution.requests import Reply
from sparql2xq.mapping.model import SELF, LiteralRule, LiteralValue
from sparql2xq.syntax.sparql.algebra import Aggregate, Variable

_MARK = Literal("#")
_ONE, _GRAPH, _COUNT = Literal("1", INTEGER), Variable("....graph"), Variable("....count")


def equal_values(scrutiny: Scrutiny) -> Iterator[Doubt]:
    for spot in scrutiny.spots:
        for _, total in spot.node.aggregates if isinstance(spot.node, Group) else ():
            if total.function in ("SUM", "AVG", "COUNT") and total.argument is not None and not total.distinct:
                for triple in scrutiny.sources(total.argument, spot.rows):
                    if triple.origin is None and _gives_literals(triple) and any(map(may_repeat, triple.sources)):
                        yield from _of_total(scrutiny, total, triple, spot.around(spot.rows))


def _gives_literals(triple: Match) -> bool:
    return isinstance(triple.object, Variable) and bool(triple.found and triple.found[triple.object].datatypes)


def may_repeat(source: TripleSource) -> bool:
    match source.object:
        case Arc(edge):
            is_list = isinstance(edge.target, LiteralRule) and edge.target.is_list
            return is_list or (edge.axis == "child" and edge.repeats)
        case LiteralValue(text, rule):
            return rule.is_list or text != SELF
    return False


def _of_total(scrutiny: Scrutiny, total: Aggregate, triple: Match, rows: Node) -> Iterator[Doubt]:
    assert isinstance(triple.object, Variable)
    prober = scrutiny.prober
    found = list(values_for(prober, triple.object, list(descendants(rows))))
    # To join records again would take as long as the query, so then only the one pattern is asked.
    is_star = len({each.subject for each in matches_in(rows)} - {each.object for each in matches_in(rows)}) == 1
    is_whole = is_star and not any(isinstance(each, Select | Group) for each in descendants(rows))
    rows = rows if is_whole else Bgp((triple,))

    def pieces(rows: Node, triple: Match) -> Node:
        return with_matches(lambda match: replace(match, origin=PIECE) if match == triple else match, rows)

    def surplus(rows: Node, triple: Match) -> Node:
        """It has a match if there are more pieces of XML than triples."""
        counts = counting(Union((pieces(rows, triple), rows)), PIECE, None)
        apart, both = counts.variables
        return Filter(counts.pattern, call(">", call("+", apart, apart), both))

    def tell(answer: Rows) -> str | None:
        if not (answer if prober.rereads else number(answer[0][0]) > number(prober.rows(counting(rows, None))[0][0])):
            return None
        return (
            f"an element has the same {name_of(found[0], scrutiny.plan)} more than once. That is one triple, so "
            f"{total.function} counts it once. To count each, name its reifier: write ?s "
            f"{scrutiny.show(triple.predicate)} ?value ~ ?e."
        )

    if screens := tuple(surplus(each, each.matches[-1]) for each in found):
        # Shards must have both counts in one question. A projection holds enough for each, but not for their union.
        question = Select(surplus(rows, triple), ()) if prober.rereads else counting(pieces(rows, triple), None)
        matters = (lambda _: known.may_repeat(triple)) if (known := prober.projections) and is_whole else None
        yield Doubt({(triple.object, "equal")}, total.at, question, tell, screens, matters)


def joins_on_identifiers(scrutiny: Scrutiny) -> Iterator[Doubt]:
    for spot in scrutiny.spots:
        for key in spot.node.matches if isinstance(spot.node, Bgp) else ():
            if isinstance(key.predicate, Iri) and stem(key.predicate.value).lower() == "id":
                rows = spot.around(spot.rows)
                graphs = [set(matches_in(each)) for each in descendants(rows) if isinstance(each, Graph)]
                for pointer in _pointers(scrutiny, key, rows):
                    if pointer.object == key.object:
                        yield _marked(scrutiny, key, pointer)
                    if len(scrutiny.view.documents) > 1 and not any({key, pointer} <= each for each in graphs):
                        yield _shared(scrutiny, key, pointer, rows)


def _marked(scrutiny: Scrutiny, key: Match, pointer: Match) -> Doubt:
    """`#a` points at the identifier `a`, and does not equal it."""
    marked = Filter(Bgp((Match(SUBJECT, pointer.predicate, OBJECT),)), call("STRSTARTS", call("STR", OBJECT), _MARK))

    def tell(found: Rows) -> str | None:
        bare, target = Variable("bare"), Bgp((Match(Variable("target"), key.predicate, Variable("bare")),))
        leading = Join((Extend(marked, bare, call("SUBSTR", call("STR", OBJECT), Literal("2", INTEGER))), target))
        if not found or not (witness := scrutiny.witness(leading, OBJECT)):
            return None
        name, value, variable = map(scrutiny.show, (pointer.predicate, witness[0] or OBJECT, key.object))
        return (
            f"{name} has {value}{witness[1]}, whose {scrutiny.show(key.predicate)} lacks the #, so they do not join. "
            f'Write {name} ?ref, and then BIND(STRAFTER(STR(?ref), "#") AS {variable}).'
        )

    question = Select(marked, (), limit=1)
    return Doubt({(key.object, "marked")}, pointer.at, question, tell, (marked,), _may_have_missed)


def _may_have_missed(reply: Reply) -> bool:
    return reply.finds_nothing() or reply.has_blank()


def _shared(scrutiny: Scrutiny, key: Match, pointer: Match, rows: Node) -> Doubt:
    """An identifier is unique in its document, and a join on it looks in all documents."""
    keys = Graph(_GRAPH, Bgp((Match(SUBJECT, key.predicate, OBJECT),)))
    documents = Group(keys, (OBJECT,), ((_COUNT, Aggregate("COUNT", _GRAPH, distinct=True)),))
    shared, tell = Filter(documents, call(">", _COUNT, _ONE)), partial(_tell_of_join, scrutiny, key, pointer, rows)
    return Doubt({(key.object, "shared")}, key.at, Select(shared, (), limit=1), tell, (shared,))


def _pointers(scrutiny: Scrutiny, key: Match, rows: Node) -> Iterator[Match]:
    """The patterns of other properties whose values are joined with the key's."""
    if not isinstance(key.object, Variable) or key.subject not in rows.possible:
        return
    joined = {key.object, *read_by(scrutiny.inlined(key.object, rows))}
    for site in (site for part in descendants(rows) for each in part.expressions for site in calls_in(each)):
        if site.name == "=" and key.object in (read := read_by(scrutiny.inlined(site, rows))):
            joined |= read
    for each in matches_in(rows):
        is_other = each.predicate != key.predicate and each.subject != key.subject and each.subject in rows.possible
        if each.object in joined and is_other and isinstance(each.predicate, Iri) and not each.tree:
            yield each


def _tell_of_join(scrutiny: Scrutiny, key: Match, pointer: Match, rows: Node, shared: Rows) -> str | None:
    if not shared:
        return None
    assert isinstance(key.subject, Variable) and isinstance(pointer.subject, Variable)
    assert isinstance(key.object, Variable)
    documents = [call("sx:document", each) for each in (key.subject, pointer.subject)]
    across = Filter(rows, call("!=", *documents))
    [(count,)] = scrutiny.prober.rows(counting(across, None))
    # Without a pair in one document, the references are meant to lead to others.
    if not number(count) or not scrutiny.prober.rows_exist(Filter(rows, call("=", *documents))):
        return None
    value, place = scrutiny.witness(across, key.object) or (None, "")
    names = f"{scrutiny.show(pointer.predicate)} with the {scrutiny.show(key.predicate)} of another document"
    return (
        f"the query joins {names} in {counted(number(count))}, as with {scrutiny.show(value or key.object)}{place}. "
        "To stay within each document, put both patterns in GRAPH ?g { ... }."
    )
