"""Uses of the tree that the kinds of the terms allow, and that yet cannot match."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.names import is_ncname
from sparql2xq.base.terms import INTEGER, ONTOLOGY_GRAPH, STRING, Iri, Literal
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.plan import Bgp, Graph, Match, Select, Split, Values, calls_in, join_parts, matches_in
from sparql2xq.compiler.view.kinds import ANY_TERM, Kinds
from sparql2xq.compiler.view.representation import constant
from sparql2xq.compiler.view.tree import TREE
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE
from sparql2xq.mapping.model import Constant
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_NO_XML = "the ontology has no tree, and a triple of the ontology has no reifier."


def check_tree(checker: Checker) -> None:
    for triple in checker.triples:
        if triple.tree and isinstance(triple.object, Literal) and (fault := _of_value(checker, triple, triple.object)):
            checker.warn(f"{checker.triple(triple)} can never match: {fault}", triple.at)
    for part in checker.parts:
        if isinstance(part, Values) and part.at:
            checker.warn(f"this pattern can never match: {_NO_XML}", part.at)
        elif isinstance(part, Graph):
            _check_graph(checker, part)
        elif isinstance(part, Select) and part is not checker.plan.select and part.pattern.inputs:
            _check_subquery(checker, part)
        elif isinstance(part, Split) and part.arguments[1:] == (Literal("."),):
            checker.warn('sx:split gives no parts, since "." matches any character. For a dot, write "[.]".', part.at)
    if (dataset := checker.plan.dataset) and dataset.default == (ONTOLOGY_GRAPH,) and not dataset.named:
        for triple in [each for each in checker.triples if each.tree and each.tree.name != "text"][:1]:
            checker.warn(f"{checker.triple(triple)} can never match: the ontology has no tree.", triple.at)
    if any(isinstance(each.predicate, Variable) and not each.predicate.hidden for each in checker.triples):
        for iri in (each for each in _values(checker) if isinstance(each, Iri) and each.value in TREE):
            checker.warn_of(iri, f"a variable never matches {checker.term(iri)}. Write it in the pattern itself.")


def _check_graph(checker: Checker, graph: Graph) -> None:
    """A mapping may compute only some of its graphs. Then these have no tree."""
    sources, triples = checker.declared.all, list(matches_in(graph))
    trees = [each for each in triples if each.tree and not _kinds(each, each.subject).only_literals]
    if not trees or all(each.graphs is None for each in sources) or all(each.graphs is not None for each in sources):
        return
    is_no_document = isinstance(graph.name, Iri) and any(
        Constant(graph.name) in (each.graphs or ()) for each in sources
    )
    needed = (each for part in join_parts(graph.pattern) if isinstance(part, Bgp) for each in part.matches)
    if is_no_document or any(each.sources and all(source.graphs for source in each.sources) for each in needed):
        fault = "a tree is only in its document's graph, not in one that the mapping computes. Move it out of GRAPH."
        checker.warn(f"{checker.triple(checker.as_written(trees[0]))} can never match here: {fault}", trees[0].at)


def _check_subquery(checker: Checker, query: Select) -> None:
    """A literal or an attribute has the tree's properties only once a pattern has found it."""
    inside = list(matches_in(query))
    outside = [each for each in checker.triples if not each.tree and each not in inside]
    for triple in (each for each in inside if each.tree and each.subject in query.pattern.inputs):
        kinds = [_kinds(each, triple.subject) for each in outside if triple.subject in each.all_slots]
        if kinds and not any(each.places - {ANY_ATTRIBUTE} for each in kinds):
            name, written = checker.term(triple.subject), checker.triple(checker.as_written(triple))
            fault = f"{written} does not see the {name} that is bound outside its subquery."
            checker.warn(f"{fault} Move it out, or bind {name} inside.", triple.at)


def _kinds(triple: Match, slot: Slot) -> Kinds:
    return (triple.found or {}).get(slot, ANY_TERM) if isinstance(slot, Variable) else constant(slot).kinds


def _of_value(checker: Checker, triple: Match, value: Literal) -> str:
    name = triple.tree and triple.tree.name
    if name == "name" and value.datatype == STRING and not is_ncname(value.lexical):
        local = value.lexical.rpartition(":")[2]
        hint = f" Did you mean {checker.term(Literal(local))}?" if is_ncname(local) else ""
        return f"sx:name gives a local name.{hint}"
    if name in ("index", "position") and value.datatype == INTEGER and value.lexical.lstrip("0")[:1] in ("", "-"):
        return f"sx:{name} counts from 1."
    return ""


def _values(checker: Checker) -> Iterator[object]:
    yield from (term for _, term in checker.plan.bindings)
    for part in checker.parts:
        yield from (term for row in part.rows for term in row) if isinstance(part, Values) else ()
        calls = (call for expression in part.expressions for call in calls_in(expression))
        yield from (term for call in calls if call.name in ("=", "IN", "SAMETERM") for term in call.arguments)
