"""Functions on strings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sparql2xq.compiler.expressions import values
from sparql2xq.compiler.expressions.families import BOOLEANS, INTEGERS, STRINGS, TEXTS, Family, families, numeric_types
from sparql2xq.compiler.expressions.site import Site
from sparql2xq.compiler.kinds import UNBOUND, Operand, literals_of
from sparql2xq.terms import INTEGER, LANG_STRING, STRING
from sparql2xq.xquery import syntax

CASES = {"UCASE": "upper-case", "LCASE": "lower-case"}
MEASURES = {"STRLEN": ("string-length", INTEGERS), "ENCODE_FOR_URI": ("encode-for-uri", STRINGS)}
SEARCHES = {"CONTAINS": "contains", "STRSTARTS": "starts-with", "STRENDS": "ends-with"}
SPLITS = {"STRBEFORE": "substring-before", "STRAFTER": "substring-after"}
HASHES = ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
_ANY_TEXT = literals_of(STRING, LANG_STRING)


def text_argument(site: Site, term: Operand) -> Operand:
    site.expect(term, TEXTS, "a string")
    return values.text(term)


def string_argument(site: Site, term: Operand) -> Operand:
    site.expect(term, {Family.STRING}, "a string without a language tag")
    return values.string(term)


def calling(function: str) -> Callable[..., str]:
    return lambda *codes: syntax.call(function, *codes)


def _may_have_language(term: Operand) -> bool:
    return Family.LANG_STRING in families(term.kinds)


def rewrite(
    site: Site, term: Operand, others: Sequence[Operand], build: Callable[..., str], total: bool = True
) -> Operand:
    """`build` of the term's text and the other arguments, with the term's language tag."""

    def new_text(source: Operand) -> Operand:
        return site.strict([text_argument(site, source), *others], STRINGS, build, total)

    def with_language(source: Operand) -> Operand:
        result = new_text(source)
        kinds = _ANY_TEXT if Family.STRING in families(source.kinds) else literals_of(LANG_STRING)
        code = syntax.call("local:in-language-of", source.code, result.code)
        return Operand(code, kinds, result.certain) if result.kinds else UNBOUND

    return site.sharing([term], with_language) if _may_have_language(term) else new_text(term)


def change_case(site: Site, term: Operand) -> Operand:
    return rewrite(site, term, [], calling(CASES[site.name]))


def measure(site: Site, term: Operand) -> Operand:
    function, kinds = MEASURES[site.name]
    return site.strict([text_argument(site, term)], kinds, calling(function))


def substring(site: Site, term: Operand, *limits: Operand) -> Operand:
    for limit in limits:
        site.expect(limit, {Family.NUMBER}, "an integer")
        if (types := numeric_types(limit.kinds)) and INTEGER not in types:
            site.warn("SUBSTR always fails: it needs an integer. Cast the number with xsd:integer(...).")
    return rewrite(site, term, [values.integer(limit) for limit in limits], calling("substring"))


def _second_text(site: Site, first: Operand, second: Operand) -> Operand:
    """It may have no language tag but that of the first argument."""
    if _may_have_language(first) and _may_have_language(second):
        return Operand(syntax.call("local:compatible-text", second.code, first.code), STRINGS)
    return string_argument(site, second)


def search(site: Site, term: Operand, part: Operand) -> Operand:
    def test(source: Operand) -> Operand:
        texts = [text_argument(site, source), _second_text(site, source, part)]
        return site.strict(texts, BOOLEANS, calling(SEARCHES[site.name]))

    return site.sharing([term], test) if _may_have_language(term) and _may_have_language(part) else test(term)


def split(site: Site, term: Operand, part: Operand) -> Operand:
    function = calling(SPLITS[site.name])
    if not _may_have_language(term):
        return site.strict([text_argument(site, term), string_argument(site, part)], STRINGS, function)

    def cut(source: Operand, text: Operand, mark: Operand) -> Operand:
        piece = syntax.call("local:in-language-of", source.code, function(text.code, mark.code))
        return Operand(syntax.conditional(syntax.call("contains", text.code, mark.code), piece, '""'), _ANY_TEXT, True)

    def read(source: Operand) -> Operand:
        return site.sharing([source, values.text(source), _second_text(site, source, part)], cut)

    return site.sharing([term], read)


def concatenate(site: Site, *terms: Operand) -> Operand:
    texts = [text_argument(site, term) for term in terms]
    if terms and all(map(_may_have_language, terms)):
        code = syntax.call("local:concat", syntax.sequence(term.code for term in terms), str(len(terms)))
        return Operand(code, _ANY_TEXT, all(text.certain for text in texts))
    if len(texts) < 2:
        return texts[0] if texts else Operand('""', STRINGS, True)
    return site.strict(texts, STRINGS, calling("concat"))


def language_matches(site: Site, tag: Operand, language_range: Operand) -> Operand:
    arguments = [string_argument(site, tag), string_argument(site, language_range)]
    return site.strict(arguments, BOOLEANS, calling("local:language-matches"))


def digest(site: Site, term: Operand) -> Operand:
    return site.strict([string_argument(site, term)], STRINGS, calling(f"local:{site.name.lower()}"))
