"""DESCRIBE and CONSTRUCT of terms that give no triple."""

from __future__ import annotations

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.checks.documents import check_document
from sparql2xq.compiler.checks.vocabulary import known_classes, known_properties
from sparql2xq.compiler.expressions.kinds import bound_by_caller, visible
from sparql2xq.compiler.view.kinds import UNBOUND, Kinds
from sparql2xq.compiler.view.representation import constant
from sparql2xq.syntax.sparql.algebra import Variable

_NO_ONTOLOGY = "A class or property is described only if an ontology has it, and the query names it or finds it there."


def check_described_iris(checker: Checker) -> None:
    for resource in checker.plan.described:
        if isinstance(resource, Iri) and _reads_only_the_mapping(checker):
            if resource.value in known_classes(checker) | known_properties(checker):
                checker.warn_of(resource, f"DESCRIBE {checker.term(resource)} gives nothing. {_NO_ONTOLOGY}")
            else:
                check_document(checker, resource, checker.declared.all)


def check_described_variables(checker: Checker) -> None:
    """Warn if none of them can be a subject."""
    described = checker.plan.described
    if checker.plan.form == "DESCRIBE" and not described:
        checker.warn("DESCRIBE * gives nothing, since the query has no variable.", None)
    variables = [each for each in described if isinstance(each, Variable)]
    if not variables or len(variables) < len(described):
        return
    nodes = checker.described(checker.special)
    found = {each: kinds for each in variables if each in nodes and (kinds := nodes[each].kinds[nodes[each].variable])}
    if not any(_may_be_subject(checker, kinds) for kinds in found.values()):
        for variable, kinds in found.items():
            name = checker.term(variable)
            hint = "Use SELECT, or describe the node that has it."
            hint = hint if kinds.only_literals else _NO_ONTOLOGY
            checker.warn(f"DESCRIBE {name} gives nothing: {name} is {checker.kinds(kinds)}. {hint}", None)


def check_template(checker: Checker) -> None:
    """CONSTRUCT leaves out what is no RDF triple."""
    plan = checker.special
    if plan.form != "CONSTRUCT" or plan.select.is_empty:
        return
    solutions = visible(plan.select, bound_by_caller(plan))
    for triple in plan.template:
        subjects, predicates = (
            (solutions.get(slot, UNBOUND) if isinstance(slot, Variable) else constant(slot)).kinds
            for slot in triple.slots[:2]
        )
        if subjects.only_literals:
            fault = f"{checker.term(triple.subject)} is {checker.kinds(subjects)}, which cannot be a subject"
        elif predicates and not (predicates.places or predicates.spelled_iris):
            fault = f"{checker.term(triple.predicate)} is {checker.kinds(predicates)}, which cannot be a predicate"
        else:
            continue
        checker.warn(f"{checker.triple(triple)} gives no triple: {fault}. IRI(...) makes an IRI of text.", triple.at)


def _may_be_subject(checker: Checker, kinds: Kinds) -> bool:
    if kinds.only_literals:
        return False
    if kinds.places or not _reads_only_the_mapping(checker):
        return True
    return any(checker.declared.subject_kinds(source).narrowed(kinds) for source in checker.declared.all)


def _reads_only_the_mapping(checker: Checker) -> bool:
    return checker.derived is None and not checker.plan.has_ontology_tables
