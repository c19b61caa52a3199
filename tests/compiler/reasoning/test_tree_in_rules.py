"""Rules whose patterns name the tree."""

import pytest

import sparql2xq

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

INHERITED = "CONSTRUCT { ?p :of ?id } { ?p :id ?id } CONSTRUCT { ?p :of ?id } { ?q :of ?id ; :part ?p }"


@pytest.fixture
def connect(tmp_path):
    (tmp_path / "kit.xml").write_text("<kit><part id='a'><part n='1'><part n='2'/></part></part><part id='b'/></kit>")

    def with_rules(text):
        (tmp_path / "rules.rq").write_text(text)
        return sparql2xq.connect(tmp_path / "kit.xml", rules=tmp_path / "rules.rq")

    return with_rules


@pytest.mark.parametrize(
    ("rules", "pattern", "expected"),
    [
        ("CONSTRUCT { ?p :has ?x } { ?id sx:text ?x . ?p :id ?id }", "?p :has ?x", "a b"),
        (INHERITED + "CONSTRUCT { ?p :has ?x } { ?id sx:text ?x . ?p :of ?id }", "?p :has ?x", "a a a b"),
        ("CONSTRUCT { ?p :has ?x } { ?p :id ?id ; sx:child+/:n ?x }", "?p :has ?x", "1 2"),
        ("CONSTRUCT { ?p :has ?x } { ?p :id ?id ; sx:line ?x }", "?p :has ?x", "1 1"),
        ("CONSTRUCT { ?p :has ?x } { ?p sx:text ?x }", "VALUES ?p { 'no subject' } ?p :has ?x", ""),
        ("CONSTRUCT { ?x :uses ?p } { ?x ?p ?o }", "?x :uses sx:child", ""),
    ],
)
def test_what_a_rule_gives(connect, rules, pattern, expected):
    with connect(rules) as db:
        assert sorted(str(row.x) for row in db.query(f"SELECT ?x {{ {pattern} }}")) == expected.split()


def test_no_rule_adds_to_the_tree(connect):
    with pytest.raises(sparql2xq.UnsupportedQueryError, match=r"rules\.rq:1: a rule cannot give sx:name"):
        connect("CONSTRUCT { ?p sx:name 'other' } { ?p :id 'a' }")
