import re

import pytest
from elementpath import translate_pattern
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from sparql2xq.mapping.xs2owl.loading import load_schemas
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.patterns import LinearPattern
from tests.support.schemas import model_of, write_schema

_ATOMS = st.sampled_from(["a", "b", ".", "[ab]", "[^a]", r"[a-c-[b]]", r"[\]|(]", r"\(", r"\d", r"\s", "^", "$", "()"])
_COUNTS = st.sampled_from(["", "", "?", "*", "+", "{0}", "{2}", "{0,2}", "{2,}", "{1,3}"])
_PATTERNS = st.recursive(
    st.builds(str.__add__, _ATOMS, _COUNTS),
    lambda inner: (
        st.builds(str.__add__, inner, inner) | st.builds("({}|{}){}".format, inner, inner | st.just(""), _COUNTS)
    ),
    max_leaves=5,
)
SENTENCE = "International Business Machines Corporation of America Inc"


def restricted(pattern, attributes=""):
    facet = f'<xs:restriction base="xs:string"><xs:pattern value="{pattern}"/></xs:restriction>'
    return f'<xs:element name="r" {attributes}><xs:simpleType>{facet}</xs:simpleType></xs:element>'


@settings(max_examples=150)
@given(_PATTERNS, st.lists(st.text("aab1 (^\n", max_size=4), min_size=8, max_size=8))
def test_it_accepts_what_backtracking_does(pattern, texts):
    translated = translate_pattern(pattern, back_references=False, lazy_quantifiers=False, anchors=False)
    linear = LinearPattern(translated.removeprefix("^(?:").removesuffix(r")$(?!\n\Z)"))
    assert [bool(linear.match(text)) for text in texts] == [bool(re.match(translated, text)) for text in texts]


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("([A-Za-z]+ ?)*", SENTENCE),
        (r"(\p{L}{1,20} ?){1,20}", SENTENCE),
        ("(a|a|aa)+", "a" * 20_000),
        ("((a*)*)*b?", "a" * 20_000),
        ("(a?){60}a{60}", "a" * 60),
        ("(a?){1,999999999}", "a" * 100),
        ("a{1,4000}", "a" * 4000),
    ],
    ids=lambda text: text[:20],
)
def test_patterns_that_would_backtrack_are_decided(tmp_path, pattern, text):
    schema = load_schemas([write_schema(tmp_path / "a.xsd", restricted(pattern))], SchemaOptions())
    assert schema.is_valid(etree.fromstring(f"<r>{text}</r>"))
    assert not schema.is_valid(etree.fromstring(f"<r>{text}.</r>"))


def test_a_default_that_breaks_such_a_pattern_does_not_stop_loading(tmp_path):
    model = model_of(tmp_path, restricted("([A-Za-z]+ ?)*", f'default="{SENTENCE}."'))
    assert [edge.test.local for edge in model.edges_of(model.places["/"])] == ["r"]
