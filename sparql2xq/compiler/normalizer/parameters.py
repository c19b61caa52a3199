"""The shape of a query: its plan with parameters for the constants that it looks up."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import INTEGER, STRING, Iri, Literal, tagged
from sparql2xq.compiler.normalizer.ontology import names_ontology
from sparql2xq.compiler.plan import Bgp, Match, Node, Plan, with_children
from sparql2xq.compiler.view.kinds import ELEMENT_IRI
from sparql2xq.compiler.view.sources import View
from sparql2xq.mapping import model
from sparql2xq.syntax.sparql.algebra import Constant, Parameter, Slot, Variable
from sparql2xq.syntax.xquery.text import string

_SMALL_INTEGER = lazy_regex(r"0|-?[1-9][0-9]{0,15}")


def shape_of(plan: Plan, view: View, with_elements: bool) -> tuple[Plan, list[str]]:
    """The shape of a plan that is not bound, and its arguments. A constant stays if the compiler might look at it.

    `with_elements` makes arguments of the IRIs of elements too. Finding such an element takes an index that is kept.
    """
    arguments: list[str] = []
    elements: dict[Iri, Parameter] = {}

    def lift(term: Constant) -> Constant:
        if isinstance(term, Literal) and ((term.datatype == STRING and term.lexical) or _is_small_integer(term)):
            string(term.lexical)  # Refuses the characters that compiling would.
            arguments.append(term.lexical)
            return Parameter(len(arguments), term.datatype)
        if with_elements and isinstance(term, Iri) and (element := ELEMENT_IRI.fullmatch(term.value)):
            if term not in elements:
                arguments.append(term.value)
                elements[term] = Parameter(len(arguments), None, element["document"], element["steps"].count("/"))
            return elements[term]
        return term

    def lift_slot(slot: Slot) -> Slot:
        return slot if isinstance(slot, Variable) else lift(slot)

    def lift_match(match: Match) -> Match:
        subject, predicate, object_ = match.slots
        if not isinstance(predicate, Iri) or names_ontology(predicate, object_) or _has_constants(predicate, view):
            return match
        if match.tree and match.tree.name in ("name", "index"):
            return replace(match, subject=lift_slot(subject))
        return Match(lift_slot(subject), predicate, lift_slot(object_), match.at, match.origin)

    def lift_node(node: Node) -> Node:
        return Bgp(tuple(map(lift_match, node.matches))) if isinstance(node, Bgp) else with_children(node, lift_node)

    if plan.dataset is not None:
        return plan, arguments
    shape = plan.with_patterns(lift_node)
    return replace(shape, bindings=tuple((variable, lift(term)) for variable, term in plan.bindings)), arguments


def _is_small_integer(term: Literal) -> bool:
    return term.datatype == INTEGER and _SMALL_INTEGER.fullmatch(term.lexical) is not None


def _has_constants(predicate: Iri, view: View) -> bool:
    if (files := view.layout.model.graphs) and tagged(predicate) in files.merged().pairs:
        return True
    candidates = [*view.by_predicate.get(predicate.value, ()), *view.computed]
    return any(isinstance(source.object, model.Constant) for source in candidates)
