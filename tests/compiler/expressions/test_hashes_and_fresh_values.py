import hashlib
import uuid
from collections import Counter
from itertools import pairwise

from sparql2xq.compiler.expressions import term
from sparql2xq.compiler.expressions.families import STRINGS
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.syntax.xquery import text as xq
from tests.compiler.expressions.harness import Scope, on_saxon, parse

HASHES = ("md5", "sha1", "sha256", "sha384", "sha512")
# These lengths lie around the points where padding needs one more block.
TEXTS = ["aé食\U0001f600", *(("0123456789abcdefg" * 60)[:n] for n in (0, 1, 55, 56, 63, 64, 111, 112, 128, 1000))]
ROWS = 1000


def test_hashes_agree_with_hashlib(run):
    scope = Scope()
    scope.variables["text"] = Operand("$text", STRINGS, True)
    texts = xq.sequence(map(xq.string, TEXTS))
    results = run([f"for $text in {texts} return {term(parse(f'{name}(?text)'), scope).code}" for name in HASHES])
    for name, result in zip(HASHES, results, strict=True):
        assert result.split("|") == ['"' + hashlib.new(name, text.encode()).hexdigest() for text in TEXTS], name


def in_each_row(run, *texts):
    scope = Scope(row="string($row)")
    codes = [f"for $row in 1 to {ROWS} return {term(parse(text), scope).code}" for text in texts]
    return [result.split("|") for result in run(codes)]


def test_each_row_and_call_gets_its_own_value(run):
    columns = in_each_row(run, "BNODE()", "BNODE()", 'BNODE("1")', 'BNODE("")', "UUID()", "UUID()", "STRUUID()")
    assert len({value for column in columns for value in column}) == ROWS * len(columns)
    for value in columns[4]:
        parsed = uuid.UUID(value[1:])
        assert (parsed.version, "<" + parsed.urn) == (4, value)


def test_random_numbers_are_spread_evenly_and_independent(run):
    first, second = ([float(value.split()[1]) for value in column] for column in in_each_row(run, "RAND()", "RAND()"))
    assert all(0 <= number < 1 for number in first)
    for pairs in (zip(first, second, strict=True), pairwise(first)):
        quadrants = Counter((a < 0.5, b < 0.5) for a, b in pairs)
        # Seven standard deviations below the mean of 250.
        assert len(quadrants) == 4 and min(quadrants.values()) > 150


def test_each_run_gets_its_own_uuids():
    assert in_each_row(on_saxon, "UUID()") != in_each_row(on_saxon, "UUID()")
