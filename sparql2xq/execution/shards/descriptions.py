"""Planning DESCRIBE: every shard finds or is told the resources, and gives what it has about them."""

from __future__ import annotations

from collections.abc import Callable

from sparql2xq.compiler import ANY_ELEMENT
from sparql2xq.compiler.plan import Bgp, Closure, Join, Node, Select, Variables
from sparql2xq.execution.shards.joins import Joins
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.steps import Operations, TableBuilder
from sparql2xq.execution.shards.tables import Scan
from sparql2xq.mapping.model import DOCUMENT


def description(
    select: Select, reach: Reach, steps: TableBuilder, joins: Joins, rows: Callable[[Node, Variables], Operations]
) -> Operations:
    """For the pattern that the normalizer writes. No steps if a description may go on in another shard."""
    match select.pattern:
        case Join((Bgp((triple,)) as about, Select(Join((Select() as resources, Closure() as nested)), subjects))):
            if not _nests_within_shards(reach):
                return ()
            # A resource that only its own shard holds is described right where it is found.
            is_local = nested.subject in joins.locality(resources).anchors()
            given = () if is_local else (steps.table(rows(resources, resources.possible), resources.variables[:1]),)
            found = Select(Join((given[0].placeholder if given else resources, nested)), subjects, distinct=True)
            described: Operations = (Scan(Join((about, found)), inputs=given),)
            if linked := joins.linked(triple, None):
                described += steps.join((Scan(found, inputs=given),), linked, about.possible)
            return steps.distinct(described, about.possible)
    return ()


def _nests_within_shards(reach: Reach) -> bool:
    """A description follows blank nodes, and triples from an element to its child."""
    sources, nodes = reach.view, frozenset({DOCUMENT, ANY_ELEMENT})
    return (sources.layout.disjoint or not reach.crossing) and not any(
        sources.object_kinds(source).blank or sources.subject_kinds(source).may_spell(nodes) for source in sources.all
    )
