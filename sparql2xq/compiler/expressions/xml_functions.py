"""The sx: functions, which look at the XML behind a term: a document, an element, an attribute or an item of a list."""

from __future__ import annotations

from collections.abc import Callable

from sparql2xq.base.names import XML, Name, is_ncname
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import RDF, SX, Iri, Literal
from sparql2xq.compiler.expressions import accessors, comparison, values
from sparql2xq.compiler.expressions.families import BOOLEANS, INTEGERS, STRINGS, Family
from sparql2xq.compiler.expressions.invocation import Invocation, describe
from sparql2xq.compiler.view.kinds import ANY_IRI, ELEMENT_FRAGMENT, Kinds, Operand, literals_of
from sparql2xq.compiler.view.sight import Sight
from sparql2xq.compiler.view.tree import ATTRIBUTES, DOCUMENTS, is_in_the_tree
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE, ANY_ELEMENT
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Call, Expression
from sparql2xq.syntax.xquery import text as xq

_NODE_TESTS = {DOCUMENT: "document-node()", ANY_ATTRIBUTE: "attribute()"}
_OF_XML = ("xml:base", "xml:id", "xml:lang", "xml:space")
_ALL_BUT_ELEMENTS = frozenset(_NODE_TESTS)


class _Reading(NamedTuple):
    of_node: str
    """Code with `{node}`, and with `{vocabulary}` for that of names in no namespace. `_filled` has more."""
    kinds: Kinds | None
    """None stands for nodes of any place."""
    of_item: str | None = None
    """Code with `$holder`, `$number` and `$token`."""
    lacking: frozenset[str] = frozenset()
    """Which of documents and attributes have no result."""
    total: bool = True
    """All other nodes have one."""


READINGS = {
    "sx:next": _Reading("{node}/{next}", None, None, _ALL_BUT_ELEMENTS, total=False),
    "sx:parent": _Reading("{node}/..", None, "$holder", DOCUMENTS.places),
    "sx:document": _Reading("root({node})", DOCUMENTS, "root($holder)"),
    "sx:name": _Reading("local-name({node})", STRINGS, None, DOCUMENTS.places),
    "sx:position": _Reading("local:position({node})", INTEGERS, None, _ALL_BUT_ELEMENTS),
    "sx:index": _Reading("local:index({node})", INTEGERS, "$number", DOCUMENTS.places),
    "sx:line": _Reading("local:line({node})", INTEGERS, "local:line($holder)", DOCUMENTS.places, total=False),
    "sx:path": _Reading("local:xpath({node})", STRINGS),
    "sx:order": _Reading("{order}", STRINGS, 'concat({order}, "_", local:sortable($number))'),
    "sx:xml": _Reading("local:xml-literal({reduced})", literals_of(RDF + "XMLLiteral"), None, ATTRIBUTES.places),
    "sx:ownText": _Reading("local:own-text({own})", STRINGS, "$token"),
    "sx:type": _Reading(
        "{node}/@xsi:type ! local:qname-iri(., string(), {vocabulary})", ANY_IRI, None, _ALL_BUT_ELEMENTS, total=False
    ),
    "sx:resolve": _Reading(
        "{node} ! local:qname-iri(., string({text}), {vocabulary})",
        ANY_IRI,
        "local:qname-iri($holder, $token, {vocabulary})",
        DOCUMENTS.places,
        total=False,
    ),
}


def read(call: Invocation, term: Operand) -> Operand:
    return _read(call, term, READINGS[call.name])


def text(call: Invocation, term: Operand, *left_out: Operand) -> Operand:
    def of_piece(piece: Operand, *names: Operand) -> Operand:
        code = "local:text-without({reduced}, {names})" if names else "string({text})"
        return _read(call, piece, _Reading(code, STRINGS, "$token"), names=xq.sequence(name.code for name in names))

    def of_either(either: Operand, *names: Operand) -> Operand:
        is_literal = accessors.is_kind(replace(call, name="ISLITERAL"), either)
        literal = replace(either, kinds=replace(either.kinds, places=frozenset()))
        otherwise = of_piece(either, *names)
        code = xq.conditional(is_literal.code, accessors.lexical_form(call, literal).code, otherwise.code)
        return Operand(code, STRINGS, not (either.kinds.spelled_iris or either.kinds.blank))

    def of_term(*names: Operand) -> Operand:
        if term.kinds.only_literals:
            return accessors.lexical_form(call, term)
        if term.kinds.datatypes:
            return call.sharing([term], lambda either: of_either(either, *names))
        return of_piece(term, *names)

    return call.sharing([_local_name(call, name) for name in left_out], of_term)


def attribute(call: Invocation, term: Operand, name: Operand) -> Operand:
    def named(name: Operand) -> Operand:
        known = name.constant.lexical if isinstance(name.constant, Literal) else ""
        step = (
            known if known.isascii() and is_ncname(known) else f"*[local-name() eq {name.code}][not(namespace-uri())]"
        )
        nodes = call.context.sight.attribute(Name("", known), f"@{step}") if is_ncname(known) else f"@{step}"
        if known in _OF_XML:
            nodes = call.context.sight.attribute(Name(XML, known.removeprefix("xml:")), f"@{known}")
        reading = _Reading("{node}/{step} ! string()", STRINGS, None, _ALL_BUT_ELEMENTS, total=False)
        return _read(call, term, reading, step=nodes if nodes.startswith("@") else f"{nodes}[1]")

    return named(name) if name.constant in [*map(Literal, _OF_XML)] else call.sharing([_local_name(call, name)], named)


def ordered_node(expression: Expression | None) -> Expression | None:
    """The argument, if the expression is a call of `sx:order`."""
    is_order = isinstance(expression, Call) and expression.name == Iri(SX + "order") and len(expression.arguments) == 1
    return expression.arguments[0] if isinstance(expression, Call) and is_order else None


def compare_order(call: Invocation, left: Operand, right: Operand) -> Operand:
    """An order operator on the keys of two terms. Within a tree, the engine's own order is that of the keys."""
    if call.context.sight.rearranges or not is_in_the_tree(left.kinds | right.kinds):
        return comparison.order(call, *(read(replace(call, name="sx:order"), term) for term in (left, right)))

    def compared(one: Operand, other: Operand) -> Operand:
        test = f"{xq.operand(one.code)} << {xq.operand(other.code)}"
        if not call.context.has_one_document():
            test = xq.conditional("$are-documents-sorted", test, xq.call("local:precedes", one.code, other.code))
        return Operand(xq.negate(test) if "=" in call.name else xq.operand(test), BOOLEANS, True)

    return call.sharing([left, right] if call.name in ("<", ">=") else [right, left], compared)


def _local_name(call: Invocation, name: Operand) -> Operand:
    call.expect(name, {Family.STRING}, "a name as a string")
    if isinstance(name.constant, Literal) and name.kinds == STRINGS and not is_ncname(name.constant.lexical):
        call.warn(f'{call.name} takes a name without a prefix, so "{name.constant.lexical}" matches nothing.')
    return values.string(name)


def _read(call: Invocation, term: Operand, reading: _Reading, **parts: str) -> Operand:
    parts["vocabulary"] = xq.string(call.context.vocabulary)
    kinds = reading.kinds or call.context.node_kinds()
    if call.name == "sx:next":
        kinds = Kinds(places=kinds.places - {DOCUMENT})

    def of_node(term: Operand) -> Operand:
        node = _without(_node(call, term), reading.lacking)
        return call.strict(
            [node],
            kinds,
            lambda code: _filled(reading.of_node, xq.operand(code), call.context.sight, parts),
            reading.total,
        )

    def of_node_or_item(term: Operand) -> Operand:
        assert reading.of_item
        sight = call.context.sight
        result, there = _filled(reading.of_item, "$holder", sight, parts), sight.nodes_there("$holder")
        result = result if there == "$holder" else xq.conditional(there, result)
        function = f"function($holder, $number, $token) {{ {result} }}"
        code = xq.sequence([of_node(term).code, xq.call("local:of-item", term.code, function)])
        return Operand(code, kinds | ATTRIBUTES if call.name == "sx:parent" else kinds)

    _check(call, term.kinds, reading)
    if reading.of_item and _may_name(term.kinds, "/item("):
        return call.sharing([term], of_node_or_item)
    return of_node(term)


def _filled(template: str, node: str, sight: Sight, parts: dict[str, str]) -> str:
    """Only what the template names is made, since making it declares functions."""
    makers: dict[str, Callable[[], str]] = {
        "next": lambda: sight.siblings("following-sibling", is_nearest=True),
        "order": lambda: sight.order(node),
        "text": lambda: node if sight.as_shown() == "." else f"{node} ! {sight.as_shown()}",
        "reduced": lambda: sight.reduced(node),
        "own": lambda: sight.reduced(node) if sight.has_variants else node,
    }
    made = {name: make() for name, make in makers.items() if f"{{{name}}}" in template}
    return template.format(node=node, **parts, **made)


def _node(call: Invocation, term: Operand) -> Operand:
    kinds = term.kinds
    if kinds.only_nodes:
        return term
    everywhere, there = call.context.node_kinds(), call.context.sight.nodes_there
    if not kinds.may_spell(everywhere.places):
        return Operand(values.instances(term.code, "node()"), Kinds(places=kinds.places))
    if ANY_ATTRIBUTE in kinds.places or _may_name(kinds, "/@"):
        return Operand(there(xq.call("local:piece", term.code)), everywhere | ATTRIBUTES)
    return Operand(there(xq.call("local:node", term.code)), everywhere)


def _may_name(kinds: Kinds, step: str) -> bool:
    """Whether one of the spelled-out IRIs can have this step after an element's IRI."""
    is_open = Kinds(iri_prefixes=kinds.iri_prefixes).may_spell(frozenset({ANY_ELEMENT}))
    return is_open or any(step in iri.partition(ELEMENT_FRAGMENT)[2] for iri in kinds.iris)


def _without(node: Operand, places: frozenset[str]) -> Operand:
    if not (unwanted := sorted(places & node.kinds.places)):
        return node
    tests = "".join(f"[not(. instance of {_NODE_TESTS[place]})]" for place in unwanted)
    return Operand(xq.operand(node.code) + tests, Kinds(places=node.kinds.places - places))


def _check(call: Invocation, kinds: Kinds, reading: _Reading) -> None:
    needs = f"{call.name} needs an element, and gets"
    if kinds.places == ATTRIBUTES.places and kinds.only_nodes and ANY_ATTRIBUTE in reading.lacking:
        call.warn(f"{needs} an attribute. sx:parent gives its element.")
    elif not kinds or kinds.places or kinds.iris or kinds.may_spell(frozenset({ANY_ELEMENT})):
        return
    elif kinds.only_literals:
        call.warn(
            f"{needs} {describe(kinds)}. A reifier names the XML that a value is from: {_use(call, ':author ?a')}"
        )
    else:
        found = "an IRI that the mapping computes" if kinds.iri_prefixes else describe(kinds)
        call.warn(f"{needs} {found}. A reifier names the XML that a triple is from: {_use(call, 'a ?class')}")


def _use(call: Invocation, rest: str) -> str:
    return f"write ?p {rest} ~ ?e, and give ?e to {call.name}."
