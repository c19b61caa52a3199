"""Our data classes behave as the standard ones do."""

import copy
import dataclasses
import inspect
import pickle
import re
import typing
from typing import ClassVar

import pytest

from sparql2xq.base import records
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import Iri, Literal


def observations(module, **options):
    @module.dataclass(**options)
    class Base:
        facts: dict = module.field(default_factory=dict, compare=False, repr=False, kw_only=True)
        kind: ClassVar[str] = "base"

    @module.dataclass(**options)
    class Pair(Base):
        left: int
        right: str = "r"
        memo: list = module.field(default_factory=list, init=False)

    pair = Pair(1, facts={"a": 1})
    changed = module.replace(pair, right="s")
    seen = [repr(pair), repr(changed), changed.facts, changed.memo is pair.memo, Pair.__match_args__, Pair.kind]
    seen += [pair == Pair(1), pair == changed, pair == Base(), Base() == Base(), hasattr(pair, "__dict__")]
    seen += [list(inspect.signature(Pair).parameters), [each.name for each in module.fields(pair)]]
    seen += [dataclasses.asdict(pair), repr(dataclasses.replace(pair, left=2)), repr(copy.deepcopy(pair))]
    for attempt in (
        lambda: len({Base(), Base()}),
        lambda: setattr(pair, "left", 2),
        lambda: Pair(),
        lambda: Pair(1, "r", {}),
        lambda: module.replace(pair, middle=0),
    ):
        try:
            seen.append(attempt())
        except Exception as error:
            seen.append(type(error))
    return seen


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("slots", [False, True])
@pytest.mark.parametrize("eq", [False, True])
def test_classes_behave_as_standard_ones(frozen, slots, eq):
    options = {"frozen": frozen, "slots": slots, "eq": eq}
    assert observations(records, **options) == observations(dataclasses, **options)


def test_named_tuples_behave_as_standard_ones():
    def observed(base):
        class Pair(base):
            left: int
            right: str = "r"

            def swapped(self):
                return self._replace(left=self.right, right=self.left)

        pair = Pair(left=1)
        with pytest.raises(TypeError):
            Pair()
        with pytest.raises((TypeError, ValueError)):
            pair._replace(middle=0)
        return [pair, repr(pair.swapped()), repr(copy.deepcopy(pair)), pair._asdict(), Pair.__match_args__]

    assert observed(records.NamedTuple) == observed(typing.NamedTuple)


def test_frozen_values_with_slots_are_pickled():
    terms = [Iri("urn:a"), Literal("1", "urn:b")]
    assert pickle.loads(pickle.dumps(terms)) == terms


def test_a_lazy_regex_is_compiled_on_first_use():
    assert lazy_regex("a+").fullmatch("aa")[0] == "aa"
    broken = lazy_regex("(")
    with pytest.raises(re.error):
        broken.match("")
