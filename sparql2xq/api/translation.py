"""A query as XQuery that stands alone."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq import execution
from sparql2xq.api.additions import read_graphs, with_dimensions, with_graphs, with_reasoning
from sparql2xq.api.arguments import Paths, listed
from sparql2xq.api.mapping import Mapping, as_mapping, has_links, linked
from sparql2xq.api.queries import Bindings, check_text, issue, read_query
from sparql2xq.api.worlds import ContextGiven, TimeGiven, chosen_worlds
from sparql2xq.base.iris import check_base
from sparql2xq.compiler import unused_bindings
from sparql2xq.execution import Worlds
from sparql2xq.syntax.xquery.program import without_lines

_UNSEEN_DATA = (
    "with no data to look at, a link follows #a and file.xml#a, but not a bare identifier. "
    "For those, give the data, or list their attributes in a saved mapping's <links bare=...>"
)


class Translation:
    """What `translate` returns."""

    def __init__(
        self,
        query: str,
        mapping: Mapping,
        base: str | None,
        bindings: Bindings | None,
        source: str,
        worlds: Worlds,
    ) -> None:
        self._compiler = mapping._compiler
        self._plan = self._compiler.normalize(
            read_query(query, mapping._model.prefixes, base, bindings, source), source
        )
        self._plan = self._compiler.in_worlds(self._plan, *worlds)
        self._special, self._compiled, warnings = self._compiler.translate(self._plan)
        self.xquery = self._compiled.standalone(query, base)
        """An XQuery 3.1 main module over `$documents`. It returns SPARQL XML results, or N-Triples for a graph."""
        self.warnings = (
            *unused_bindings(query, self._plan),
            *self._compiler.unknown_dimensions(self._plan),
            *warnings,
            *without_lines(self.xquery),
        )

    def explain(self) -> str:
        """Each stage of the translation, for people to read. The layout may change between releases."""
        from sparql2xq.compiler import format_sections, plan_sections, xquery_sections

        sections = plan_sections(self._compiler, self._plan, self._special, self._compiler.view)
        return format_sections(sections | xquery_sections(self._compiled, self.xquery))


def translate(
    query: str,
    mapping: Mapping | Paths,
    *,
    base: str | None = None,
    bindings: Bindings | None = None,
    source: str = "query",
    ontology: Paths = (),
    rules: Paths = (),
    dimensions: Paths = (),
    context: ContextGiven = None,
    at: TimeGiven = None,
    graphs: Paths = (),
    mql: bool = False,
) -> Translation:
    """Compile a SPARQL query to XQuery. `source` is what errors and warnings call the query.

    The XQuery's answers include what the `ontology` and `rules` files imply. The next four are as for `connect`.
    With `mql`, the query is in MQL, and the XQuery returns a graph expression.
    """
    check_text(query, source)
    check_base(base)
    mapping = with_graphs(as_mapping(mapping), read_graphs(graphs, base))
    for gap in mapping._model.gaps:
        raise gap
    ontology, rules = listed(ontology, "ontology"), listed(rules, "rules")
    if ontology or rules:
        mapping = with_reasoning(mapping, ontology, rules)
    mapping, worlds = with_dimensions(mapping, listed(dimensions, "dimensions")), chosen_worlds(context, at)
    if mql:
        from sparql2xq.api.mql import MqlTranslation, refuse_bindings

        refuse_bindings(bindings, source)
        issue((graph := MqlTranslation(query, mapping._compiler, base, source, worlds)).warnings, 1)
        return graph
    is_blind = has_links(mapping) and not any(link.is_pointer for link in mapping._model.links)
    translation = Translation(query, linked(mapping, None) if is_blind else mapping, base, bindings, source, worlds)
    if is_blind and not mapping._model.bare_pointers and "_target" in query:
        translation.warnings += (_UNSEEN_DATA,)
    issue(translation.warnings, 1)
    return translation


def refuse_early(query: str, mapping: Mapping, source: str, services: Sequence[str] = ()) -> None:
    """Raise what no data could mend, so that it need not wait for the data to be read."""
    plan = mapping._compiler.normalize(read_query(query, mapping._model.prefixes, None, None, source), source)
    if plan.has_services:
        execution.refuse_unnamed(plan, execution.Permit(tuple(services)))
