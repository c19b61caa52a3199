"""All that the given ontology and rule files say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.terms import OWL, STANDARD_PREFIXES, BlankNode, Iri, Term, Triple
from sparql2xq.compiler.normalizer.lowering import normalize
from sparql2xq.compiler.normalizer.ontology import Ontology
from sparql2xq.compiler.rewrite.reasoning.axioms import Axioms
from sparql2xq.compiler.rewrite.reasoning.constructs import Construct, invents_terms
from sparql2xq.compiler.rewrite.reasoning.existentials import Existentials
from sparql2xq.compiler.rewrite.reasoning.rule_base import RuleIndex
from sparql2xq.compiler.rewrite.reasoning.rule_files import WrittenRule, read_rule_file
from sparql2xq.compiler.rewrite.reasoning.rules import TYPE, Rule
from sparql2xq.errors import MappingError, UnsupportedQueryError
from sparql2xq.mapping.model import MappingModel


@dataclass(frozen=True)
class Theory:
    ontologies: tuple[Path, ...] = ()
    origins: Mapping[Triple, str] = field(default_factory=dict)
    """The triples of the ontologies, each with the name of its file."""
    written: tuple[WrittenRule, ...] = ()
    rules: tuple[Rule, ...] = ()
    unused: tuple[str, ...] = ()
    existentials: Existentials | None = None


def with_files(
    model: MappingModel, theory: Theory, ontologies: Sequence[Path], rule_files: Sequence[Path]
) -> tuple[MappingModel, Theory]:
    """The model with the files' triples and prefixes, and the theory with their axioms and rules."""
    prefixes = {**STANDARD_PREFIXES, **model.prefixes}
    for path in ontologies:
        theory, declared = _with_ontology(theory, path, model.prefixes.get("", "") if model.has_path_sets else "")
        prefixes = {**declared, **prefixes}
    for path in rule_files:
        theory = replace(theory, written=(*theory.written, *read_rule_file(path, prefixes)))
        prefixes = {**theory.written[-1].query.prefixes, **prefixes}
    model = _extended(model, theory, prefixes)
    axioms, ontology = Axioms(theory.origins, _names(theory), prefixes), Ontology(model.ontology)
    rules = list(axioms.rules)
    for number, written in enumerate(theory.written, 1):
        rules += Construct(written, normalize(written.query, ontology, written.source), number).rules()
    if theory.written:
        _refuse_endless(rules, theory.written)
    return model, replace(
        theory, rules=tuple(dict.fromkeys(rules)), unused=tuple(axioms.unused), existentials=axioms.existentials
    )


def _extended(model: MappingModel, theory: Theory, prefixes: Mapping[str, str]) -> MappingModel:
    own, given = model.ontology, theory.origins
    added = {prefix: iri for prefix, iri in prefixes.items() if prefix not in {*STANDARD_PREFIXES, *model.prefixes}}
    ontology = cache(lambda: tuple(dict.fromkeys([*own(), *given])))
    return replace(model, prefixes={**model.prefixes, **added}, ontology=ontology)


def _with_ontology(theory: Theory, path: Path, vocabulary: str) -> tuple[Theory, Mapping[str, str]]:
    from sparql2xq.mapping import in_vocabulary, read_rdf_file

    if (location := path.resolve()) in theory.ontologies:
        return theory, {}

    def apart(term: Term) -> Term:
        return BlankNode(f"given{len(theory.ontologies)}{term.label}") if isinstance(term, BlankNode) else term

    file = read_rdf_file(path)
    if not file.triples:
        raise MappingError("holds no triples, so it is no ontology", str(path))
    triples = in_vocabulary(file.triples, path, vocabulary)
    origins = {(apart(subject), predicate, apart(object_)): str(path) for subject, predicate, object_ in triples}
    larger = replace(theory, ontologies=(*theory.ontologies, location), origins={**theory.origins, **origins})
    return larger, file.prefixes


def _names(theory: Theory) -> frozenset[Term]:
    """What an `owl:imports` may call the given ontologies."""
    names: set[Term] = {Iri(path.as_uri()) for path in theory.ontologies}
    for subject, predicate, object_ in theory.origins:
        if (predicate, object_) == (TYPE, Iri(OWL + "Ontology")):
            names.add(subject)
        elif predicate == Iri(OWL + "versionIRI"):
            names.add(object_)
    return frozenset(names)


def _refuse_endless(rules: Sequence[Rule], written: Sequence[WrittenRule]) -> None:
    for component, is_recursive in RuleIndex(rules).components(filter(invents_terms, rules)):
        if is_recursive and (rule := next(filter(invents_terms, component), None)):
            culprit = next(each for each in written if each.origin == rule.origin)
            others = sorted({each.origin for each in component} - {rule.origin})
            through = f" (through {', '.join(others[:3])})" if others else ""
            raise UnsupportedQueryError(
                f"this rule makes new terms, by BIND or a blank node, and can match its own results{through}, "
                "so it might never end.",
                culprit.source,
                culprit.line,
                hint="Give its results a property or class that nothing in its WHERE depends on.",
            )
