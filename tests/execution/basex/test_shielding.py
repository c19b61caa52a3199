"""Each known fault of BaseX 9, in the smallest XQuery that shows it."""

import pytest

from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.shielding import OPTIONS, shielded

# BaseX cannot see through these.
GIVEN = """
declare %basex:inline(0) function local:hidden($items) { $items };
declare %basex:inline(0) function local:tree() as element()* { <a><b><c>no</c></b><c>yes</c></a> };
declare %basex:inline(0) function local:case($c as xs:boolean, $k as xs:string, $none as item()?) { CASE };

string-join(local:case(true(), "k", ()), " ")"""
IN_TREE = "local:tree() ! local:hidden({})".format
CASES = {
    "exists($k[$c]) and exists($none)": "false",
    "not(empty($k[$c])) and not(empty($none))": "false",
    '(if ($c) then $k else "k") eq "k"': "true",
    '(if (not($c)) then "k" else $k) = "k"': "true",
    "(if ($c) then head($k) else head(lower-case($k))) lt lower-case($k)": "false",
    "(string-length($k) * -2) < 4": "true",
    "(xs:double(string-length($k)) * 0) = 0": "true",
    IN_TREE("(b, c) ! string()"): "no yes",
    IN_TREE("for $x in (b, c) return string($x)"): "no yes",
    IN_TREE("(if (self::a) then (b, c) else ()) ! string()"): "no yes",
    IN_TREE("(for $i in 1 to 2 return *[$i]) ! string()"): "no yes",
    IN_TREE('distinct-values((b ! string(), c ! string())) ! concat(., "!")'): "no! yes!",
    IN_TREE("subsequence(for $i in 1 to 2 return *[$i], 1, 5) ! string()"): "no yes",
    IN_TREE("(b | c) ! string()"): "no yes",
    '"exists(a, b) then 1 for $a allowing empty (", \'")\'': 'exists(a, b) then 1 for $a allowing empty ( ")',
    "($none => exists(), if ($c) then 1e-1 else 2, concat#2($k, $k), [1, 2](2))": "false 0.1 kk 2",
}


@pytest.mark.parametrize("code", CASES)
def test_the_meaning_is_kept(code, server):
    query = shielded(Module({}).program(GIVEN.replace("CASE", code), keep_indexes=False).code)
    assert server.execute(*(f"SET {name} {value}" for name, value in OPTIONS.items()), "XQUERY " + query) == CASES[code]
