"""Uses of the tree that the kinds of the terms allow, and that yet cannot match."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.names import is_ncname
from sparql2xq.base.terms import INTEGER, STRING, Iri, Literal
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.plan import Match, Split, Values, calls_in
from sparql2xq.compiler.view.tree import TREE
from sparql2xq.syntax.sparql.algebra import Variable


def check_tree(checker: Checker) -> None:
    for triple in checker.triples:
        if triple.tree and isinstance(triple.object, Literal) and (fault := _of_value(checker, triple, triple.object)):
            checker.warn(f"{checker.triple(triple)} can never match: {fault}", triple.at)
    for part in checker.parts:
        if isinstance(part, Values) and part.at:
            checker.warn("this pattern can never match: a triple of the ontology has no reifier.", part.at)
        elif isinstance(part, Split) and part.arguments[1:] == (Literal("."),):
            checker.warn('sx:split gives no parts, since "." matches any character. For a dot, write "[.]".', part.at)
    if any(isinstance(each.predicate, Variable) and not each.predicate.hidden for each in checker.triples):
        for iri in (each for each in _values(checker) if isinstance(each, Iri) and each.value in TREE):
            checker.warn_of(iri, f"a variable never matches {checker.term(iri)}. Write it in the pattern itself.")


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
