"""What `terms`, `validate` and the page report."""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.reports.origins import origins_query
    from sparql2xq.reports.validation.contexts.checks import context_faults, with_classes
    from sparql2xq.reports.validation.mappings import mapping_faults
    from sparql2xq.reports.vocabulary.counts import Counts, counting_query, tallied, with_equal_repeats
    from sparql2xq.reports.vocabulary.describing import described
    from sparql2xq.reports.vocabulary.dimensions import Dimension, dimensions_in, suggestions
    from sparql2xq.reports.vocabulary.entries import Property, Range, Subject, Vocabulary
    from sparql2xq.reports.vocabulary.graph_files import graph_subjects
    from sparql2xq.reports.vocabulary.record_table import record_table, with_telling_columns
    from sparql2xq.reports.vocabulary.sampling import QuickAsk, Step
    from sparql2xq.reports.vocabulary.starters import (
        Starter,
        class_queries,
        first_query,
        record_starters,
        starter_candidates,
    )
    from sparql2xq.reports.vocabulary.subjects import vocabulary_for
    from sparql2xq.reports.vocabulary.table_queries import Field, Table, TableWriter
else:
    __getattr__ = lazy_names(__name__)
