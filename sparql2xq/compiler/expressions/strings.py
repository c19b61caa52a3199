"""Functions on strings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sparql2xq.base.terms import INTEGER, LANG_STRING, STRING
from sparql2xq.compiler.expressions import values
from sparql2xq.compiler.expressions.families import BOOLEANS, INTEGERS, STRINGS, TEXTS, Family, families, numeric_types
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.view.kinds import UNBOUND, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq

CASES = {"UCASE": "upper-case", "LCASE": "lower-case"}
MEASURES = {"STRLEN": ("string-length", INTEGERS), "ENCODE_FOR_URI": ("encode-for-uri", STRINGS)}
SEARCHES = {"CONTAINS": "contains", "STRSTARTS": "starts-with", "STRENDS": "ends-with"}
SPLITS = {"STRBEFORE": "substring-before", "STRAFTER": "substring-after"}
HASHES = ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
_ANY_TEXT = literals_of(STRING, LANG_STRING)


def text_argument(call: Invocation, term: Operand) -> Operand:
    call.expect(term, TEXTS, "a string")
    return values.text(term)


def string_argument(call: Invocation, term: Operand) -> Operand:
    call.expect(term, {Family.STRING}, "a string without a language tag")
    return values.string(term)


def calling(function: str) -> Callable[..., str]:
    return lambda *codes: xq.call(function, *codes)


def _may_have_language(term: Operand) -> bool:
    return Family.LANG_STRING in families(term.kinds)


def rewrite(
    call: Invocation, term: Operand, others: Sequence[Operand], build: Callable[..., str], total: bool = True
) -> Operand:
    """`build` of the term's text and the other arguments, with the term's language tag."""

    def new_text(source: Operand) -> Operand:
        return call.strict([text_argument(call, source), *others], STRINGS, build, total)

    def with_language(source: Operand) -> Operand:
        result = new_text(source)
        kinds = _ANY_TEXT if Family.STRING in families(source.kinds) else literals_of(LANG_STRING)
        code = xq.call("local:in-language-of", source.code, result.code)
        return Operand(code, kinds, result.certain) if result.kinds else UNBOUND

    return call.sharing([term], with_language) if _may_have_language(term) else new_text(term)


def change_case(call: Invocation, term: Operand) -> Operand:
    return rewrite(call, term, [], calling(CASES[call.name]))


def measure(call: Invocation, term: Operand) -> Operand:
    function, kinds = MEASURES[call.name]
    return call.strict([text_argument(call, term)], kinds, calling(function))


def substring(call: Invocation, term: Operand, *limits: Operand) -> Operand:
    for limit in limits:
        call.expect(limit, {Family.NUMBER}, "an integer")
        if (types := numeric_types(limit.kinds)) and INTEGER not in types:
            call.warn("SUBSTR always fails: it needs an integer. Cast the number with xsd:integer(...).")
    return rewrite(call, term, [values.integer(limit) for limit in limits], calling("substring"))


def _second_text(call: Invocation, first: Operand, second: Operand) -> Operand:
    """It may have no language tag but that of the first argument."""
    if _may_have_language(first) and _may_have_language(second):
        return Operand(xq.call("local:compatible-text", second.code, first.code), STRINGS)
    return string_argument(call, second)


def search(call: Invocation, term: Operand, part: Operand) -> Operand:
    def test(source: Operand) -> Operand:
        texts = [text_argument(call, source), _second_text(call, source, part)]
        return call.strict(texts, BOOLEANS, calling(SEARCHES[call.name]))

    return call.sharing([term], test) if _may_have_language(term) and _may_have_language(part) else test(term)


def split(call: Invocation, term: Operand, part: Operand) -> Operand:
    function = calling(SPLITS[call.name])
    if not _may_have_language(term):
        return call.strict([text_argument(call, term), string_argument(call, part)], STRINGS, function)

    def cut(source: Operand, text: Operand, mark: Operand) -> Operand:
        piece = xq.call("local:in-language-of", source.code, function(text.code, mark.code))
        return Operand(xq.conditional(xq.call("contains", text.code, mark.code), piece, '""'), _ANY_TEXT, True)

    def read(source: Operand) -> Operand:
        return call.sharing([source, values.text(source), _second_text(call, source, part)], cut)

    return call.sharing([term], read)


def concatenate(call: Invocation, *terms: Operand) -> Operand:
    texts = [text_argument(call, term) for term in terms]
    if terms and all(map(_may_have_language, terms)):
        code = xq.call("local:concat", xq.sequence(term.code for term in terms), str(len(terms)))
        return Operand(code, _ANY_TEXT, all(text.certain for text in texts))
    if len(texts) < 2:
        return texts[0] if texts else Operand('""', STRINGS, True)
    return call.strict(texts, STRINGS, calling("concat"))


def language_matches(call: Invocation, tag: Operand, language_range: Operand) -> Operand:
    arguments = [string_argument(call, tag), string_argument(call, language_range)]
    return call.strict(arguments, BOOLEANS, calling("local:language-matches"))


def digest(call: Invocation, term: Operand) -> Operand:
    return call.strict([string_argument(call, term)], STRINGS, calling(f"local:{call.name.lower()}"))
