"""The sx: functions, which look at the XML behind a node."""

from __future__ import annotations

from sparql2xq.base.terms import RDF
from sparql2xq.compiler.expressions.families import INTEGERS, STRINGS, Family, families
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.view.kinds import UNBOUND, Operand, literals_of
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.xquery import text as xq

# For each function: the XQuery function behind it, the kinds of its result, and whether a document node has one.
PROPERTIES = {
    "sx:xml": ("local:xml-literal", literals_of(RDF + "XMLLiteral"), True),
    "sx:text": ("string", STRINGS, True),
    "sx:path": ("local:xpath", STRINGS, True),
    "sx:name": ("local-name", STRINGS, False),
    "sx:position": ("local:position", INTEGERS, False),
}


def _node(call: Invocation, term: Operand) -> Operand:
    if term.kinds.only_nodes:
        return term
    if Family.IRI not in families(term.kinds):
        if term.kinds:
            call.warn(f"{call.name} always fails: it needs a node, and an element of simple type is only a literal.")
        return UNBOUND
    return Operand(xq.call("local:node", term.code), call.context.node_kinds())


def node_property(call: Invocation, term: Operand) -> Operand:
    function, kinds, of_documents = PROPERTIES[call.name]
    node = _node(call, term)
    if DOCUMENT in node.kinds.places and not of_documents:
        node = Operand(f"{xq.operand(node.code)}/self::*", node.kinds)
    return call.strict([node], kinds, lambda code: xq.call(function, code))


def parent(call: Invocation, term: Operand) -> Operand:
    node = _node(call, term)
    if not node.kinds:
        return UNBOUND
    has_parent = node.certain and DOCUMENT not in node.kinds.places
    return Operand(f"{xq.operand(node.code)}/..", call.context.node_kinds(), has_parent)
