"""The values that tell records apart, as found in a sample of them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import RDF_VALUE, SX
from sparql2xq.reports.vocabulary import roles
from sparql2xq.reports.vocabulary.roles import Role, Shape, role_of, shape_of
from sparql2xq.reports.vocabulary.sampling import Path, Sampled, Step, names_in

KIND: Path = (Step(SX + "name"),)
ALL_TEXT: Path = (Step(SX + "text"),)
_MOST_COLUMNS = 6
_LEAST_SCORE = 0.1
"""For each column that the table has already."""


class Column(NamedTuple):
    sample: Sampled
    shape: Shape
    role: Role | None
    fitness: float
    """Up to 1, for a value that each record has once, and near at hand."""
    score: float

    @property
    def path(self) -> Path:
        return self.sample.path


def columns_of(samples: Sequence[Sampled], records: int) -> list[Column]:
    # The title of a related item is not the record's, if that has its own.
    own = {each.path for each in samples if len(each.values) > records / 2} - {(Step(RDF_VALUE),)}
    found = [_column(each, records) for each in samples if each.path[1:] not in own and not _is_run_together(each)]
    # A record whose only words are paragraphs is shown with them all.
    within = (each for each in found if not each.path[0].iri.endswith(("_ref", "_target")))
    worded = [each for each in within if each.shape in ("prose", "words")]
    if len(worded) == 1 and worded[0].role is roles.TEXT and worded[0].sample.crowd > 1.2:
        found.insert(0, _column(worded[0].sample._replace(path=ALL_TEXT, crowd=1), records))
    # Of equals, the first is the better.
    return [each._replace(score=each.score * (1 - 0.1 * place / len(found))) for place, each in enumerate(found)]


def telling(columns: Sequence[Column], shared: str | None) -> list[Column]:
    """Each has the score that it adds to the others. Records of several kinds show theirs, and what they share."""
    chosen: list[Column] = []
    while columns and len(chosen) < _MOST_COLUMNS:
        needed = [each for each in columns if each.path in (KIND, (Step(shared or ""),))]
        best = max(needed or columns, key=lambda each: each.score)
        if not needed and best.score < _LEAST_SCORE * len(chosen):
            break
        chosen.append(best)
        columns = [each._replace(score=each.score * _novelty(each, best)) for each in columns if each is not best]
    order: list[Role | None] = [*roles.ROLES, None]
    return sorted(chosen, key=lambda each: (each.path != KIND, order.index(each.role)))


def _is_run_together(sample: Sampled) -> bool:
    """Such a text is that of the elements inside."""
    texts = sample.values.values()
    return sum(text.startswith("\n") and text.strip().count("\n ") > 1 for text in texts) >= len(texts) / 2


def _column(sample: Sampled, records: int) -> Column:
    path, texts = sample.path, list(sample.values.values())
    shape, names = shape_of(texts), names_in(path)
    variety = (len(set(texts)) - 1) / (len(texts) - 1) if len(texts) > 1 else 0.5
    # What is seldom different is more likely a place, as `Paris, France` is.
    shape = "words" if shape == "person" and variety < 0.5 else shape
    role, sureness = role_of(names, shape)
    if path == KIND:
        # Among many kinds, the name of the element is the name of the record.
        role, sureness = (roles.NAME, 1) if variety > 0.8 else (roles.CATEGORY, 0.3)
    elif role is None and not names:
        role, sureness = roles.TEXT, 1
    elif role is None and variety == 1 and len(texts) == records > 3 and sample.crowd == 1:
        is_key = all(re.fullmatch(r"[\w:/-]{5,}", text) for text in texts)
        role = roles.TITLE if shape == "words" else roles.IDENTIFIER if is_key else None
        sureness = 0.6
    depth = sum(step.iri != RDF_VALUE for step in path)
    fitness = (len(texts) / records) ** 1.2 * 0.85 ** min(max(depth - 1, 0), 2) * 0.96 ** max(depth - 3, 0)
    # The first of many says little, but all of a few authors can be shown.
    fitness /= (max(1, sample.crowd / 12) if role is roles.PERSON else sample.crowd) ** 0.5
    worth = role.worth * sureness if role else 0.75 if shape == "words" else 0.55 if len(texts[0]) < 20 else 0.3
    worth *= 0.3 if role is None and roles.is_other(names) else 1
    if role is roles.TITLE and shape == "code" and sum(map(len, texts)) > 20 * len(texts):
        worth /= 3
    spread = variety**0.25 if role is None else variety**0.4 if role.is_distinct else 0.7 + 0.3 * variety**0.4
    score = worth * fitness * (spread if variety else 0.1) * {"opaque": 0.3, "prose": 0.8}.get(shape, 1)
    return Column(sample, shape, role, fitness, score)


def _novelty(column: Column, beside: Column) -> float:
    values = column.sample.values
    if sum(beside.sample.values.get(record) == text for record, text in values.items()) >= 0.8 * len(values):
        return 0
    return 0.3 if column.role and column.role is beside.role and beside.path != KIND else 1
