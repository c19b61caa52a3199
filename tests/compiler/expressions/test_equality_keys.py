"""The keys by which FILTER(?a = ?b) joins find every equal pair once, and few others."""

from itertools import product

from sparql2xq.compiler.expressions import condition
from sparql2xq.compiler.expressions.comparison import equality_keys
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.compiler.view.representation import constant
from tests.compiler.expressions.harness import WIDEST, Knowledge, Scope, parse

# Terms of different groups are far apart.
GROUPS = [
    ["0.1", "0.10", "0.100000001", "0.1e0", '"0.1"^^xsd:float', '"1e-1"^^xsd:float', "0.10000000149011612e0"],
    ["2", "02", "2.0", "2e0", '"2"^^xsd:float', '"2"^^xsd:byte'],
    ["0", "-0e0", '"-0"^^xsd:float', "0." + "0" * 50 + "1"],
    ["16777216", "16777217", '"16777216"^^xsd:float', "16777217e0"],
    # Rounded to a float, this is more than 1. Rounded to a double first, it is 1.
    ["1.00000005960464477539062500001", "1.000000059604644775390625e0", '"1"^^xsd:float', '"1.0000001"^^xsd:float'],
    ["1" + "0" * 40 + ".0", '"INF"^^xsd:float', '"INF"^^xsd:double'],
    ['"P1D"^^xsd:duration', '"PT24H"^^xsd:dayTimeDuration', '"P0YT86400.0S"^^xsd:duration'],
    ['"P1Y"^^xsd:duration', '"P12M"^^xsd:yearMonthDuration'],
    ['"P0M"^^xsd:yearMonthDuration', '"PT0S"^^xsd:dayTimeDuration', '"-P0D"^^xsd:duration'],
    ['"-P1D"^^xsd:duration'],
    ['"P365D"^^xsd:duration'],
    ['"n/a"^^xsd:float'],
]


def test_equal_terms_share_one_key_and_distant_terms_none(run):
    scope = Scope(Knowledge.CONSTANT)
    left, right = scope.variables["a"], scope.variables["b"] = Operand("$a", WIDEST), Operand("$b", WIDEST)
    numbered = [(number, text) for number, group in enumerate(GROUPS) for text in group]
    terms = ", ".join(constant(parse(text)).code for _, text in numbered)
    shared = f"for $l in {equality_keys(left, True)}, $r in {equality_keys(right, False)} where $l eq $r return 1"
    is_equal = f"boolean({condition(parse('?a = ?b'), scope)})"
    counts, truths = run(
        [f"for $a in ({terms}), $b in ({terms}) return {code}" for code in (f"count({shared})", is_equal)]
    )
    outcomes = zip(product(numbered, repeat=2), counts.split("|"), truths.split("|"), strict=True)
    for ((group, a), (other_group, b)), count, truth in outcomes:
        allowed = {1} if truth == "#boolean true" else {0, 1} if group == other_group else {0}
        assert int(count.removeprefix("#integer ")) in allowed, f"{a} = {b}"
