import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saxonche import PySaxonProcessor

from sparql2xq.errors import MappingError
from sparql2xq.mapping.model import XPath
from sparql2xq.mapping.xpath.check import checked_xpath
from sparql2xq.mapping.xpath.facts import at_most_one, is_simple_path
from sparql2xq.mapping.xpath.functions import ARITIES
from sparql2xq.mapping.xpath.names import embed, without_prefixes

NAMESPACES = {"": "urn:d", "p": "urn:p", "s": "http://www.w3.org/2001/XMLSchema", "math": "urn:p"}
DOCUMENT = """<r xmlns="urn:d" xmlns:q="urn:p" id="1" q:id="2" for="3"><?pi x?>
  <a n="1">x&amp;y</a><a n="2"><b>4</b></a><q:a>5</q:a><a xmlns="">6</a>
  <div>6</div><if>2</if><map>3</map><text>t</text><element>e</element><return>r</return><é>é</é><a-b>7</a-b>
</r>"""
SAME_MEANING = r"""
    a | p:a
    math:a
    Q{}a, Q{urn:p}a, Q{}*, Q{urn:p}*
    *:a, p:*, @*:id
    @id, @p:id, attribute::id, @for
    child :: a [ @n = 2 ] / b
    div div if
    div * map*if
    a-b -1 - -1
    if<map
    if (if) then text else element
    for $a in a, $p:b in $a/@n return ($p:b, return)
    let $f := function($x as s:integer, $y as element(a)*) as item()* { $x + count($y) } return $f(1, a)
    some $x in a satisfies $x/b
    a[. = 'x&y'] (: a (: nested :) "comment :)
    'it''s "so" &amp; {x} (: no comment :)'
    a instance of element(a)+, @id instance of attribute(id), @id treat as attribute(*, s:untypedAtomic)
    if cast as s:integer * 2, if castable as s:date?
    element(a), attribute(id), processing-instruction(pi), text()[normalize-space()]
    (/)/self::document-node(element(r))
    map { 'a' : a, 'b' : map }?b, [1, if]?2, array { a }?*, map { 1 : 2 } ! ?1
    a[1] => upper-case() => concat('!') || é
    for-each(a, string#1), for-each(a, concat(?, '!'))
    count(/), /r/@id, //b, (/) ! 1
    node-name(p:a) = s:QName('p:a'), node-name(.) = s:QName('r')
    .5e1 + 1., 1 to 3
""".strip().splitlines()


@pytest.fixture(scope="module")
def saxon():
    processor = PySaxonProcessor(license=False)
    return processor, processor.parse_xml(xml_text=DOCUMENT, encoding="utf-8")


def shown(expression):
    return f"string-join(/*/(({expression}) ! ((if (. instance of node()) then path(.) else ()) || '=' || .)), ' ')"


def as_xpath(saxon, xpath):
    processor = saxon[0].new_xpath_processor()
    for prefix, namespace in xpath.namespaces:
        processor.declare_namespace(prefix, namespace)
    processor.set_context(xdm_item=saxon[1])
    return processor.evaluate_single(shown(xpath.text), encoding="utf-8").string_value


def as_xquery(saxon, xpath):
    text = embed(xpath, {"urn:d": "one", "urn:p": "two"}.get)
    assert "\n" not in text
    processor = saxon[0].new_xquery_processor()
    processor.set_context(xdm_item=saxon[1])
    prolog = 'declare namespace one = "urn:d"; declare namespace two = "urn:p";'
    return processor.run_query_to_value(query_text=prolog + shown(text), encoding="utf-8").head.string_value


@pytest.mark.parametrize("text", [*map(str.strip, SAME_MEANING), "'a\r\n\tb\x85\u2028'", "a\n[1]"])
def test_an_embedded_xpath_means_the_same(saxon, text):
    xpath = checked_xpath(text, NAMESPACES)
    expected = as_xpath(saxon, XPath(text, tuple(NAMESPACES.items())))
    assert expected
    assert as_xquery(saxon, xpath) == expected
    assert as_xpath(saxon, without_prefixes(xpath)) == expected


def test_every_allowed_function_exists_with_those_arities(saxon):
    references = [f"{name}#{arity}" for name, arities in ARITIES.items() for arity in arities[:4]]
    xpath = checked_xpath(f"count(({', '.join(references)}))", {})
    assert as_xquery(saxon, xpath) == f"={len(references)}"


def test_only_the_prefixes_in_use_are_kept():
    assert checked_xpath("@id | p:a/@xml:lang", NAMESPACES).namespaces == (("p", "urn:p"),)
    assert checked_xpath("a", NAMESPACES).namespaces == (("", "urn:d"),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (f"{name}('x')", "not allowed")
            for name in (
                "doc", "fn:doc", "Q{http://www.w3.org/2005/xpath-functions}doc", "doc-available", "collection",
                "uri-collection", "unparsed-text", "unparsed-text-lines", "unparsed-text-available", "json-doc",
                "parse-xml", "parse-xml-fragment", "transform", "load-xquery-module", "environment-variable", "p:f",
            )
        ),
        ("function-lookup(xs:QName('fn:doc'), 1)", "not allowed"),
        ("available-environment-variables()", "not allowed"),
        ("static-base-uri()", "not allowed"),
        ("doc#1", "not allowed"),
        ("'x' => doc()", "not allowed"),
        ("doc (: hidden :) ('x')", "not allowed"),
        ("function() { doc('x') }", "not allowed"),
        ("xs:QName(@type)", "not allowed"),
        ("compare('a', 'b', 'urn:collation')", "cannot take 3"),
        ("$documents", "not defined"),
        ("(for $x in a return $x), $x", "not defined"),
        ("for $x in $x return 1", "not defined"),
        ("a) , (b", "expected an operator"),
        ("<a/>", "expected a name"),
        ("for $x in a where $x return 1", 'expected "return"'),
        ("a[", "found the end"),
        ("a[]", "is empty"),
        ("'a", "string is not closed"),
        ("a (: b", "comment is not closed"),
        ("z:a", "prefix z is not declared"),
        ("namespace::*", "an axis"),
        ("a = b = c", "unexpected"),
        (". cast as integer", "type integer"),
        ("a\u00a0b", "not a name"),
        ("'\x01'", "U+0001"),
        ("(" * 2000, "too deeply"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_refused(text, cause):
    with pytest.raises(MappingError, match=re.escape(cause)):
        checked_xpath(text, NAMESPACES)


def test_checking_does_not_evaluate():
    assert checked_xpath("count(1 to 1000000000000) + 1 div 0", {}).namespaces == ()


WORDS = "a p:a * @ / // . .. ( ) [ ] , 1 'x' + - = | ! ? div if then else text() string( $v for in return { } map : #"


@settings(max_examples=500)
@given(st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=7).map(" ".join) | st.text(max_size=6))
def test_any_text_is_refused_or_prints_as_an_xpath_that_is_accepted(text):
    try:
        spelled_out = without_prefixes(checked_xpath(text, NAMESPACES))
    except MappingError as error:
        assert error.cause.startswith("in the XPath")
    else:
        assert checked_xpath(spelled_out.text, {}) == spelled_out


@pytest.mark.parametrize(
    ("text", "simple", "single"),
    [
        (".", True, True),
        ("../@id", True, True),
        ("name[1]", True, True),
        ("*[2]/@x", True, True),
        ("root(.)", True, True),
        ("a[last()]/self::a", True, True),
        ("name", True, False),
        ("@*", True, False),
        ("@p:*", True, False),
        ("a/b[1]", True, False),
        (".//a[1]", True, False),
        ("(a | b)/c[@d = ('x', 'y') and not(e)]", True, False),
        ("a[@n = 1]", False, False),
        ("a[not(b) = @x]", False, False),
        ("a[@n < @m]", False, False),
        ("a[contains(b, 'x')]", False, False),
        ("a/string()", False, False),
        ("normalize-space(a)", False, True),
        ("@a, @b", False, False),
    ],
)
def test_facts(text, simple, single):
    xpath = checked_xpath(text, NAMESPACES)
    assert (is_simple_path(xpath), at_most_one(xpath)) == (simple, single)
