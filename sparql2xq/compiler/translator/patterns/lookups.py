"""Finding the subjects of a known literal in a database's own indexes.

An index finds a text, not a term. So it is used only where each node that gives the term has just that text, and the
nodes that it finds are candidates, which the caller still tests.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.terms import INTEGER, STRING, Literal
from sparql2xq.compiler.translator.access.steps import filtered, union
from sparql2xq.compiler.translator.patterns import graphs
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.translator.patterns.numbering import HeldNode
from sparql2xq.compiler.view.kinds import NATIVE_DATATYPES, Operand
from sparql2xq.compiler.view.layout import Known, Layout, by_rank
from sparql2xq.compiler.view.named_steps import named_step
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.mapping.model import DOCUMENT, SELF, LiteralRule, LiteralValue
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq

# Each name costs a pass over the database, to learn that its texts are plain.
_MOST_NAMES = 12


class _Holder(NamedTuple):
    """The elements or attributes whose texts are the objects."""

    name: Name
    axis: str
    rule: LiteralRule
    is_subject: bool


@dataclass(frozen=True, slots=True)
class Lookup:
    nodes: str
    """Includes each node of the places that has the literal, once, provided that `applies` is true."""
    places: frozenset[str]
    applies: str

    def each(self, context: Compilation, flow: Flow, name: Slot | str, numbered: bool) -> tuple[Flow, HeldNode]:
        """Go through the candidates. `numbered` says that their IRIs are needed."""
        node = HeldNode(context.fresh(name), Known(self.places))
        is_in_graph = graphs.is_in_documents(context, flow.graph, node.code)
        # The IRIs take a pass over the siblings, which must not be made for each solution.
        if not numbered or flow.repeats or DOCUMENT in self.places:
            return flow.each(node.code, self.nodes).where(is_in_graph), node
        found, iris = context.fresh("found"), context.fresh("iris")
        flow = flow.let(found, self.nodes).let(iris, f"local:open-iris-of({found})")
        flow = flow.each(node.code, found).where(is_in_graph)
        return flow, HeldNode(node.code, node.known, (f"{iris}(generate-id({node.code}))",))


def lookup(context: Compilation, flow: Flow, wanted: Slot, sources: Sequence[TripleSource]) -> Lookup | None:
    index, statistics, bound = context.strategy.value_index, context.statistics, flow.get(wanted)
    if index is None or statistics is None or bound is None or not bound.certain:
        return None
    # An index also finds the text under other names. For very many solutions, a map of our own is the safer way.
    if flow.repeats and (flow.has_scanned or flow.graph.name is not None):
        return None
    text, holders = _text_of(bound.operand), _holders(context.layout, sources)
    if text is None or not holders or not all(each.axis in index.finders for each in holders):
        return None
    if context.places.steps.has_variants:
        return None
    if not all(_has_lexical_forms(each, statistics) for each in holders):
        return None
    places = frozenset().union(*(source.places for source in sources))
    parents = union(index.finders[each.axis].format(text) + _to_subject(context, each) for each in holders)
    nodes = context.places.steps.nodes_there(filtered(parents, context.places.test(places, context.layout.any_node)))
    # No text node is empty. For a text that is too long, the database scans, which will do if it does so once.
    is_filled = not isinstance(wanted, Variable) or bound.operand.constant is not None
    tests = [xq.TRUE if is_filled else f'{text} ne ""', index.fits.format(text) if flow.repeats else xq.TRUE]
    return Lookup(nodes, places, xq.all_of(tests))


def _text_of(term: Operand) -> str | None:
    if term.constant is not None:
        return (
            xq.string(term.constant.lexical) if isinstance(term.constant, Literal) and term.constant.lexical else None
        )
    if term.kinds.only_datatype == INTEGER and not (term.kinds.uncanonical or term.kinds.ill_typed):
        return xq.call("string", term.code)
    return term.code if term.kinds.only_datatype == STRING else None


def _holders(layout: Layout, sources: Sequence[TripleSource]) -> list[_Holder]:
    """None, unless all are known."""
    found = dict.fromkeys(holder for source in sources for holder in _holders_of(layout, source))
    return [] if None in found or len(found) > _MOST_NAMES else list(filter(None, found))


def _holders_of(layout: Layout, source: TripleSource) -> Iterator[_Holder | None]:
    value, step = source.object, named_step(source)
    if step is not None and step.rule is not None:
        yield _Holder(step.name, step.axis, step.rule, is_subject=False)
    elif isinstance(value, LiteralValue) and value == LiteralValue(SELF, value.rule) and layout.disjoint:
        for arc in by_rank(layout.arcs_into(source.places)):
            test, axis = arc.edge.test, arc.edge.axis
            yield (
                _Holder(test, axis, value.rule, is_subject=True) if isinstance(test, Name) and axis == "child" else None
            )
        if DOCUMENT in source.places:
            yield None
    else:
        yield None


def _has_lexical_forms(holder: _Holder, statistics: Statistics) -> bool:
    """Whether the lexical form of each literal is an attribute's value, or an element's one text node."""
    name, axis, rule, _ = holder
    if rule.default is not None or rule.members or (axis == "child" and statistics.has_markup(name)):
        return False
    if rule.is_list and statistics.has_lists(name, axis):
        return False
    if rule.canonical and rule.datatype in NATIVE_DATATYPES:
        return rule.datatype == INTEGER and not statistics.has_uncanonical(name, axis, "integer")
    return (rule.datatype == STRING and rule.whitespace == "preserve") or not statistics.has_stray_space(name, axis)


def _to_subject(context: Compilation, holder: _Holder) -> str:
    name = context.places.steps.name(holder.name)
    if holder.axis == "attribute":
        return f"/self::attribute({name})/.."
    return f"/parent::{name}" + ("" if holder.is_subject else "/..")
