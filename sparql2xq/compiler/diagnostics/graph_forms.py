"""DESCRIBE and CONSTRUCT of terms that give no triple."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from sparql2xq.compiler.diagnostics.documents import check_document
from sparql2xq.compiler.diagnostics.inquiry import Inquiry
from sparql2xq.compiler.diagnostics.patterns import Domain
from sparql2xq.compiler.diagnostics.vocabulary import known_classes, known_properties
from sparql2xq.compiler.kinds import NOTHING, Kinds
from sparql2xq.compiler.patterns.flow import Flow
from sparql2xq.sparql.algebra import Slot, Variable
from sparql2xq.terms import ONTOLOGY_GRAPH, Iri


def check_described_iris(inquiry: Inquiry) -> None:
    for resource in inquiry.query.described:
        if isinstance(resource, Iri) and _reads_only_the_mapping(inquiry):
            if resource.value in known_classes(inquiry) | known_properties(inquiry):
                inquiry.warn_of(resource, _ontology_hint(inquiry, resource))
            else:
                check_document(inquiry, resource, inquiry.declared.all)


def check_described_variables(
    inquiry: Inquiry, domains: Mapping[Variable, Domain], solutions: Callable[[], Flow]
) -> None:
    """Warn if none of them can be a subject. `solutions` translates the WHERE clause, which is seldom needed."""
    described = inquiry.query.described
    if not described:
        inquiry.warn("DESCRIBE * gives nothing, since the query has no variable.", None)
    variables = [each for each in described if isinstance(each, Variable)]
    if not variables or len(variables) < len(described):
        return
    if any(_may_be_subject(inquiry, domains[each].kinds) for each in variables if each in domains):
        return
    flow = solutions()
    found = {each: kinds for each in variables if (kinds := _kinds(flow, each))}
    if not any(_may_be_subject(inquiry, kinds) for kinds in found.values()):
        for variable, kinds in found.items():
            name = inquiry.term(variable)
            hint = "Use SELECT, or describe the node that has it."
            hint = hint if kinds.only_literals else _ontology_hint(inquiry, variable)
            inquiry.warn(f"DESCRIBE {name} gives nothing: {name} is {inquiry.kinds(kinds)}. {hint}", None)


def check_template(inquiry: Inquiry, solutions: Flow) -> None:
    """CONSTRUCT leaves out what is no RDF triple."""
    for triple in inquiry.query.template:
        assert isinstance(triple.predicate, Variable | Iri), "a template has no paths"
        subjects, predicates = _kinds(solutions, triple.subject), _kinds(solutions, triple.predicate)
        if subjects.only_literals:
            fault = f"{inquiry.term(triple.subject)} is {inquiry.kinds(subjects)}, which cannot be a subject"
        elif predicates and not (predicates.places or predicates.spelled_iris):
            fault = f"{inquiry.term(triple.predicate)} is {inquiry.kinds(predicates)}, which cannot be a predicate"
        else:
            continue
        inquiry.warn(f"{inquiry.triple(triple)} gives no triple: {fault}. IRI(...) makes an IRI of text.", triple.at)


def _kinds(flow: Flow, slot: Slot) -> Kinds:
    bound = None if flow.empty else flow.get(slot)
    return NOTHING if bound is None else bound.kinds


def _may_be_subject(inquiry: Inquiry, kinds: Kinds) -> bool:
    if kinds.only_literals:
        return False
    if kinds.places or not _reads_only_the_mapping(inquiry):
        return True
    return any(inquiry.declared.subject_kinds(source).narrowed(kinds) for source in inquiry.declared.all)


def _reads_only_the_mapping(inquiry: Inquiry) -> bool:
    dataset = inquiry.query.dataset
    return inquiry.derived is None and (dataset is None or ONTOLOGY_GRAPH not in dataset.default)


def _ontology_hint(inquiry: Inquiry, resource: Variable | Iri) -> str:
    pattern = f"{inquiry.term(resource)} ?p ?o"
    return f"DESCRIBE reads the data. For the ontology, write GRAPH <{ONTOLOGY_GRAPH}> {{ {pattern} }}."
