"""Planning DESCRIBE: every shard finds or is told the resources, and gives what it has about them."""

from __future__ import annotations

from sparql2xq.compiler import ANY_ELEMENT
from sparql2xq.compiler.plan import Bgp, Closure, Join, Select
from sparql2xq.execution.shards import joins
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.steps import Operations, TableBuilder
from sparql2xq.execution.shards.tables import Scan
from sparql2xq.mapping.model import DOCUMENT


def description(steps: TableBuilder, select: Select) -> Operations:
    """For the pattern that the normalizer writes. No steps if a description may go on in another shard."""
    match select.pattern:
        case Join((Bgp((triple,)) as about, Select(Join((Select() as resources, Closure() as nested)), subjects))):
            if not _nests_within_shards(steps.reach):
                return ()
            # A resource that only its own shard holds is described right where it is found.
            is_local = nested.subject in steps.locality().anchors(resources)
            given = (
                () if is_local else (steps.table(steps.rows(resources, resources.possible), resources.variables[:1]),)
            )
            found = Select(Join((given[0].placeholder if given else resources, nested)), subjects, distinct=True)
            described: Operations = (Scan(Join((about, found)), inputs=given),)
            if linked := joins.through_links(steps, triple, None):
                described += steps.join((Scan(found, inputs=given),), linked, about.possible)
            return steps.distinct(described, about.possible)
    return ()


def _nests_within_shards(reach: Reach) -> bool:
    """A description follows blank nodes, and triples from an element to its child."""
    sources, nodes = reach.view, frozenset({DOCUMENT, ANY_ELEMENT})
    return (sources.layout.disjoint or not reach.crossing) and not any(
        sources.object_kinds(source).blank or sources.subject_kinds(source).may_spell(nodes) for source in sources.all
    )
