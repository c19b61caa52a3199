"""The triples of the RDF files that a DESCRIBE can reach, so that not all of them enter the XQuery."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from sparql2xq.compiler.plan import (
    Closure,
    Extend,
    Filter,
    Join,
    LeftJoin,
    Minus,
    Node,
    Plan,
    Select,
    Union,
    Values,
    descendants,
)
from sparql2xq.compiler.view.kinds import ELEMENT_FRAGMENT
from sparql2xq.mapping import RdfGraph
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Slot, Variable


def described_parts(plan: Plan, graph: RdfGraph, documents: Collection[str]) -> dict[Slot, RdfGraph]:
    """By the subjects of the two patterns that the normalizer writes. Empty if any resource may be described."""
    for join in (each for each in descendants(plan.select) if isinstance(each, Join)):
        match join.patterns:
            case (resources, Closure(Variable() as resource, subject) as nested) if subject == plan.template[0].subject:
                if (terms := _terms(resources, resource, documents)) is not None:
                    elements = [each for each in graph.subjects if ELEMENT_FRAGMENT in each]
                    return dict.fromkeys((subject, nested.start), _about([*terms, *elements], graph))
    return {}


def _terms(node: Node, variable: Variable, documents: Collection[str]) -> list[str] | None:
    """All that the variable can be besides elements, and perhaps more. None if that is not known."""
    if variable not in node.possible:
        return []
    match node:
        case Values() if variable in node.certain:
            return [*node.texts[variable]]
        case Extend(inner, target, Variable() as source) if target == variable:
            return _terms(inner, source, documents)
        case Select() | Filter() | Minus() | Extend() if variable in node.children[0].possible:
            return _terms(node.children[0], variable, documents)
        case Join() | LeftJoin() | Union():
            found = [_terms(each, variable, documents) for each in node.children]
            parts = node.children if isinstance(node, Join) else node.children[: isinstance(node, LeftJoin)]
            for part, terms in zip(parts, found, strict=False):
                if terms is not None and variable in part.certain:
                    return terms
            if None not in found:
                return [term for terms in found for term in terms or ()]
    kinds = node.kinds.get(variable)
    if kinds is not None and kinds.only_nodes and (documents or DOCUMENT not in kinds.places):
        return ["<" + each for each in documents]
    return None


def _about(subjects: list[str], graph: RdfGraph) -> RdfGraph:
    """With the blank nodes that they lead to."""
    pairs: dict[str, list[tuple[str, str]]] = defaultdict(list)
    pending = list(dict.fromkeys(subjects))
    seen = set(pending)
    for each in pending:
        for subject, predicate, object_ in graph.triples(each, None, None):
            pairs[predicate].append((subject, object_))
            if object_.startswith("_") and object_ not in seen:
                seen.add(object_)
                pending.append(object_)
    return RdfGraph(dict(pairs))
