"""The plan: a query as immutable nodes, each of which knows its variables' kinds and the XML that it reads."""

from sparql2xq.compiler.plan.expressions import (
    ACROSS,
    MEET,
    NONE,
    RULE_BLANK,
    WHERE,
    WORLDS,
    Variables,
    all_of,
    calls_in,
    conjuncts,
    in_name_order,
    is_volatile,
    read_by,
    tested_by,
    variables_among,
    with_tested,
)
from sparql2xq.compiler.plan.fixpoint import Assignment, Component, Condition, Derivation, Fact, Fixpoint, Step, Tally
from sparql2xq.compiler.plan.nodes import (
    Bgp,
    Closure,
    Distinct,
    Domains,
    Empty,
    Extend,
    Filter,
    Graph,
    Group,
    Input,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Select,
    Service,
    Split,
    Union,
    Values,
    variables_of,
)
from sparql2xq.compiler.plan.printer import format_match, format_node, format_plan, format_step
from sparql2xq.compiler.plan.query import Plan
from sparql2xq.compiler.plan.reads import READING_CONTENT, Reads, reads_xml
from sparql2xq.compiler.plan.walking import (
    calls_below,
    descendants,
    join_parts,
    joined,
    matches_in,
    rebuilt,
    with_children,
    with_derivations,
    with_parts,
)
from sparql2xq.compiler.plan.worlds import Cells, Each, MatchInWorlds, Together
