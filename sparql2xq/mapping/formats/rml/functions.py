"""The common GREL, IDLab and Morph-KGC functions, as XPath."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from sparql2xq.errors import MappingError
from sparql2xq.mapping.xpath.functions import OWN_FUNCTIONS

GREL = "http://users.ugent.be/~bjdmeest/function/grel.ttl#"
IDLAB = "https://w3id.org/imec/idlab/function#"
_LIBRARIES = {
    GREL: "grel",
    IDLAB: "idlab",
    "http://example.com/idlab/function/": "idlab",
    "https://github.com/morph-kgc/morph-kgc/function/built-in.ttl#": "morph",
}
# The names that engines and their versions have for each of our parameters.
_PARAMETERS = {
    "s": "valueParameter valueParam valueParameter1 valueParam1 inputString str input p_any_e param_any_e p_test",
    "t": "valueParameter2 valueParam2 otherStr string_sub param_string_sub expectedStr",
    "sep": "p_string_sep param_string_sep delimiter separator valueParam3",
    "find": "p_string_find param_find",
    "new": "p_string_replace param_replace result",
    "from": "param_int_i_from p_int_i_from p_from",
    "to": "param_int_i_opt_to p_int_i_opt_to param_int_i_to p_to",
    "list": "p_array_a param_a list param_rep_b bool_rep_b bool_array_b",
    "test": "bool_b param_b strBoolean",
    "yes": "any_true param_true",
    "no": "any_false param_false",
    "n": "p_dec_n param_dec_n",
    "mode": "modeParameter modeParam",
}
_ROLES = {name: role for role, names in _PARAMETERS.items() for name in names.split()}
# As in Java, empty pieces at the end are left out.
_SPLIT = "let $all := tokenize($s, $sep) return subsequence($all, 1, max((0, index-of($all ! (. ne ''), true()))))"
_SLICE = (
    "let $size := {size}, $ends := ($from, ($to, $size)[1]) ! xs:integer(.) ! (if (. lt 0) then . + $size else .) "
    "return {take}({of}, $ends[1] + 1, $ends[2] - $ends[1])"
)
_SUBLIST = _SLICE.format(size="count($list)", take="subsequence", of="$list")
_TRUE = "lower-case({}) = 'true'"
_TRIM = r"replace($s, '^\s+|\s+$', '')"

# A plain parameter takes each value in turn, and none gives no result. One with ? may be absent. One with * takes all.
_FUNCTIONS = {
    "grel:toUpperCase grel:toUppercase": ("s", "upper-case($s)"),
    "grel:toLowerCase grel:toLowercase": ("s", "lower-case($s)"),
    "grel:string_toTitlecase grel:toTitlecase grel:toTitleCase": (
        "s",
        r"string-join(analyze-string($s, '\S+')/* ! (upper-case(substring(., 1, 1)) || lower-case(substring(., 2))))",
    ),
    "grel:string_trim grel:string_strip grel:trim": ("s", _TRIM),
    "grel:string_toString": ("s", "$s"),
    "grel:string_toNumber": ("s", f"({_TRIM})[. castable as xs:double]"),
    "grel:string_length": ("s", "string-length($s)"),
    "grel:string_startsWith": ("s t", "starts-with($s, $t)"),
    "grel:string_endsWith": ("s t", "ends-with($s, $t)"),
    "grel:string_contains": ("s t", "contains($s, $t)"),
    "grel:string_indexOf": ("s t", "if (contains($s, $t)) then string-length(substring-before($s, $t)) else -1"),
    "grel:string_lastIndexOf": ("s t", "max((-1, (0 to string-length($s))[starts-with(substring($s, . + 1), $t)]))"),
    "grel:string_chomp": (
        "s sep",
        "if (ends-with($s, $sep)) then substring($s, 1, string-length($s) - string-length($sep)) else $s",
    ),
    "grel:string_substring grel:string_slice grel:string_get": (
        "s from to?",
        _SLICE.format(size="string-length($s)", take="substring", of="$s"),
    ),
    "grel:string_replace": (
        "s find new",
        "if (matches($find, '^/.+/$')) then replace($s, substring($find, 2, string-length($find) - 2), $new) "
        "else replace($s, $find, $new, 'q')",
    ),
    "grel:string_replaceChars": ("s find new", "translate($s, $find, $new)"),
    "grel:string_split": ("s sep", _SPLIT),
    "morph:string_split_explode": ("s sep", "tokenize($s, $sep, 'q')"),
    "grel:string_md5": ("s", f"Q{{{OWN_FUNCTIONS}}}md5($s)"),
    "grel:string_sha1": ("s", f"Q{{{OWN_FUNCTIONS}}}sha1($s)"),
    "grel:escape:url": (
        "s",
        'fold-left(("!", "\'", "(", ")", "*"), encode-for-uri($s), '
        "function($text, $mark) { replace($text, encode-for-uri($mark), $mark, 'q') })",
    ),
    "grel:escape:xml": (
        "s",
        "replace(replace(replace(replace(replace($s, '&', '&amp;'), '<', '&lt;'), '>', '&gt;'), '\"', '&quot;'), "
        "\"'\", '&apos;')",
    ),
    "grel:array_join": ("list* sep?", "if (exists($list)) then string-join($list, string($sep)) else ()"),
    "grel:array_get": (
        "list* from to?",
        f"if (exists($to)) then ({_SUBLIST}) "
        "else $list[xs:integer($from) + 1 + (if (xs:integer($from) lt 0) then count($list) else 0)]",
    ),
    "grel:array_slice": ("list* from to?", _SUBLIST),
    "grel:array_length": ("list*", "count($list)"),
    "grel:array_sum": ("list*", "sum($list ! xs:decimal(.))"),
    "grel:array_reverse": ("list*", "reverse($list)"),
    "grel:array_sort": ("list*", "sort($list)"),
    "grel:array_uniques": ("list*", "distinct-values($list)"),
    "grel:boolean_and": ("list*", f"every $each in $list satisfies {_TRUE.format('$each')}"),
    "grel:boolean_or": ("list*", f"some $each in $list satisfies {_TRUE.format('$each')}"),
    "grel:boolean_not": ("test", f"not({_TRUE.format('$test')})"),
    "grel:controls_if": ("test? yes* no*", f"if ({_TRUE.format('$test')}) then $yes else $no"),
    "grel:math_abs": ("n", "abs(xs:decimal($n))"),
    "grel:math_floor": ("n", "floor(xs:decimal($n))"),
    "grel:math_ceil": ("n", "ceiling(xs:decimal($n))"),
    "grel:math_round": ("n", "round(xs:decimal($n))"),
    "idlab:equal": ("s* t*", "$s = $t"),
    "idlab:notEqual": ("s* t*", "not($s = $t)"),
    "idlab:isNull": ("s*", "empty($s)"),
    "idlab:trueCondition": ("test* s*", "if ($test = 'true') then $s else ()"),
    "idlab:decide": ("s* t* new*", "if ($s = $t) then $new else ()"),
    "idlab:listContainsElement": ("list* s*", "$list = $s"),
    "idlab:stringContainsOtherString": ("s t sep", "tokenize($s, $sep) = $t"),
    "idlab:concat morph:concat": ("s t sep?", "$s || $sep || $t"),
    "idlab:inRange": (
        "s? from? to?",
        "exists($s) and not(xs:double($s) < xs:double($from)) and not(xs:double($s) >= xs:double($to))",
    ),
    "idlab:toUpperCaseURL": ("s", "'HTTP://' || replace(upper-case($s), '^HTTP://', '')"),
    "idlab:slugify": (
        "s",
        r"let $plain := replace(normalize-unicode($s, 'NFKD'), '[^\t-~]', '') "
        "return lower-case(replace(replace($plain, '[^A-Za-z0-9_]+', '-'), '^-|-$', ''))",
    ),
}
_BY_NAME = {name: entry for names, entry in _FUNCTIONS.items() for name in names.split()}


def short_name(iri: str) -> str:
    return next((f"{name}:{iri[len(start) :]}" for start, name in _LIBRARIES.items() if iri.startswith(start)), iri)


def call(iri: str, arguments: Mapping[str, Sequence[str]]) -> str:
    """An XPath that gives strings, from the XPaths of the arguments by their local names."""
    name, shown = short_name(iri), f"the function <{iri}>"
    given: dict[str, list[str]] = {}
    for parameter, values in arguments.items():
        given.setdefault(_ROLES.get(parameter, parameter), []).extend(values)
    if name == "grel:escape":
        mode = "".join(given.pop("mode", ()))
        name, shown = f"{name}:{re.sub('[^a-z]', '', mode.lower())}", f"{shown} with the mode {mode}"
    if name not in _BY_NAME:
        hint = "A reference may be any XPath, which can compute most values."
        raise MappingError(f"{shown} is not supported", hint=hint)
    signature, body = _BY_NAME[name]
    roles = {word.rstrip("?*"): word[-1] for word in signature.split()}
    if stray := [each for each in arguments if _ROLES.get(each, each) not in roles and _ROLES.get(each) != "mode"]:
        raise MappingError(f"{shown} has no parameter {stray[0]}")
    clauses = []
    for role, mark in roles.items():
        if role not in given and mark not in "?*":
            raise MappingError(f"{shown} needs the parameter {_PARAMETERS[role].split()[0]}")
        strings = f"({', '.join(given.get(role, ()))}) ! string()"
        binding = {"*": f"let ${role} := {strings}", "?": f"let ${role} := head({strings})"}
        clauses.append(binding.get(mark, f"for ${role} in {strings}"))
    return "".join(f"{clause} return " for clause in clauses) + f"({body})"
