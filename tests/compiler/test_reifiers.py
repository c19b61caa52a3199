"""Reifiers, with exact answers."""

from functools import partial

import pytest

from tests.support.structure import cases, check


@pytest.mark.parametrize("case", cases("reifiers.txt"), ids=lambda case: case.title)
def test_answer(case, structure_under):
    db = structure_under(case.title.partition(":")[0])
    check(case, db.query, db.query, partial(db._query, optimise=False))
