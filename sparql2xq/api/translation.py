"""A query as XQuery that stands alone."""

from __future__ import annotations

from sparql2xq.api.arguments import Paths, listed
from sparql2xq.api.mapping import Mapping, as_mapping
from sparql2xq.api.queries import Bindings, check_text, issue, read_query
from sparql2xq.compiler.checks.unbound import unused_bindings
from sparql2xq.compiler.explanation import explanation, plan_sections, xquery_sections
from sparql2xq.sparql.iris import check_base


class Translation:
    """What `translate` returns."""

    def __init__(self, query: str, mapping: Mapping, base: str | None, bindings: Bindings | None, source: str) -> None:
        self._compiler = mapping._compiler
        self._plan = self._compiler.normalize(
            read_query(query, mapping._model.prefixes, base, bindings, source), source
        )
        self._special, self._compiled, warnings = self._compiler.translate(self._plan)
        self.xquery = self._compiled.standalone(query, base)
        """An XQuery 3.1 main module over `$documents`. It returns SPARQL XML results, or N-Triples for a graph."""
        self.warnings = (*unused_bindings(query, self._plan), *warnings)

    def explain(self) -> str:
        """Each stage of the translation, for people to read. The layout may change between releases."""
        sections = plan_sections(self._compiler, self._plan, self._special, self._compiler.view)
        return explanation(sections | xquery_sections(self._compiled, self.xquery))


def translate(
    query: str,
    mapping: Mapping | Paths,
    *,
    base: str | None = None,
    bindings: Bindings | None = None,
    source: str = "query",
    ontology: Paths = (),
    rules: Paths = (),
) -> Translation:
    """Compile a SPARQL query to XQuery. `source` is what errors and warnings call the query.

    The XQuery's answers include what the `ontology` and `rules` files imply.
    """
    check_text(query, source)
    check_base(base)
    mapping = as_mapping(mapping)
    ontology, rules = listed(ontology, "ontology"), listed(rules, "rules")
    if ontology or rules:
        mapping = mapping._with_reasoning(ontology, rules)
    translation = Translation(query, mapping, base, bindings, source)
    issue(translation.warnings, 1)
    return translation
