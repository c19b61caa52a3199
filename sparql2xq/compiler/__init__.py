"""From SPARQL's algebra and a mapping to XQuery, by way of one `plan`. It reads no document and runs no query.

`pipeline` has the stages. The `normalizer` makes a plan, and the `binder` gives it facts from a `view` of the mapping.
`checks` warn, `rewrite` adds reasoning and makes the plan cheaper, and the `translator` writes the XQuery.
`expressions` has the functions, for both binder and translator. `explanation` prints it all.
`mql` is a second front end.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.compiler.binder import bind
    from sparql2xq.compiler.checks.constants import retyped
    from sparql2xq.compiler.checks.unbound import unused_bindings
    from sparql2xq.compiler.checks.vocabulary import namesakes, stem
    from sparql2xq.compiler.checks.worlds import unknown_in_blocks
    from sparql2xq.compiler.explanation import Sections, format_sections, plan_sections, xquery_sections
    from sparql2xq.compiler.expressions.casts import CAST_DATATYPES
    from sparql2xq.compiler.expressions.families import INSTANTS, ORDERED, TEXTS, Family, families
    from sparql2xq.compiler.expressions.kinds import Typing, bound_by_caller, typed, visible
    from sparql2xq.compiler.expressions.periods import DATE_FORMS
    from sparql2xq.compiler.mql.checks import mql_warnings
    from sparql2xq.compiler.mql.doubts import mql_doubts
    from sparql2xq.compiler.mql.planning import mql_plan
    from sparql2xq.compiler.mql.splitting import why_not_by_document, why_not_by_record
    from sparql2xq.compiler.normalizer.ontology import names_ontology
    from sparql2xq.compiler.normalizer.parameters import shape_of
    from sparql2xq.compiler.normalizer.worlds import chosen_context, unknown_dimensions
    from sparql2xq.compiler.pipeline import Compiled, CompiledRows, Compiler, emit
    from sparql2xq.compiler.plan.graph_query import Names
    from sparql2xq.compiler.rewrite.reasoning.reasoner import Reasoner
    from sparql2xq.compiler.rewrite.reasoning.theory import Theory, with_files
    from sparql2xq.compiler.rewrite.rules import optimize
    from sparql2xq.compiler.translator.access.context_faults import context_faults_program
    from sparql2xq.compiler.translator.access.contexts import Contexts
    from sparql2xq.compiler.translator.access.places import Places
    from sparql2xq.compiler.translator.access.steps import filtered, mapped
    from sparql2xq.compiler.translator.access.values import Terms, ValueReader
    from sparql2xq.compiler.translator.patterns.compilation import Strategy
    from sparql2xq.compiler.translator.tally import describing_routine, tally_program
    from sparql2xq.compiler.view.kinds import ANY_DATATYPE, Kinds, Operand, literals_of, union_of
    from sparql2xq.compiler.view.layout import Arc, Layout, Trust
    from sparql2xq.compiler.view.narrowing import narrow
    from sparql2xq.compiler.view.representation import key
    from sparql2xq.compiler.view.sources import LinkTargets, TripleSource, View
    from sparql2xq.compiler.view.statistics import Statistics, one_cell
    from sparql2xq.compiler.view.value_kinds import ANY_ELEMENT
else:
    __getattr__ = lazy_names(__name__)
