"""What can be asked of a mapping, as plain data: classes, their properties, and queries to start from.

`subjects` builds the `entries`, from what `places` says of each place, a sample from `paths`, and any `counts` of the
data, which `repetition` refines. `first_query` and `starters` write queries for them, by way of `tables`.
"""

from __future__ import annotations

from sparql2xq.mapping.model import MappingModel
from sparql2xq.vocabulary.counts import Counts, counting_query
from sparql2xq.vocabulary.entries import Property, Range, Subject, Vocabulary
from sparql2xq.vocabulary.first_query import first_query
from sparql2xq.vocabulary.repetition import with_equal_repeats
from sparql2xq.vocabulary.starters import Starter, class_queries, starter_candidates
from sparql2xq.vocabulary.subjects import subjects_of

__all__ = [
    "Counts",
    "Property",
    "Range",
    "Starter",
    "Subject",
    "Vocabulary",
    "class_queries",
    "counting_query",
    "starter_candidates",
    "vocabulary",
    "with_equal_repeats",
]


def vocabulary(model: MappingModel, counts: Counts | None = None) -> Vocabulary:
    """The terms of a mapping. With counts, only those that occur."""
    subjects = subjects_of(model, counts)
    return Vocabulary(model.prefixes, subjects, first_query(subjects, model.prefixes))
