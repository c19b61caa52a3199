"""What is taken from SPARQL 1.2, what is refused by name, and that SPARQL 1.1 reads as before."""

import re

import pytest

from sparql2xq.base.terms import RDF
from sparql2xq.errors import QuerySyntaxError, UnsupportedQueryError
from sparql2xq.syntax.sparql.parser import parse_query
from tests.syntax.sparql.printing import format_query


def algebra(pattern):
    text = format_query(parse_query(f'VERSION "1.2" ASK {{ {pattern} }}', {"": "urn:x:", "rdf": RDF}))
    return [line.strip().replace("?.blank", "_") for line in text.splitlines()[2:] if line.strip() != "Bgp"]


@pytest.mark.parametrize(
    ("pattern", "triples"),
    [
        ("?s :p ?o ~ ?r", ["?s :p ?o ~ ?r"]),
        ("?s ?p ?o~:r, 1", ["?s ?p ?o ~ :r", "?s ?p 1"]),
        ("?s :p ?o ~ ; :q 1 ~ []", ["?s :p ?o ~ _1", "?s :q 1 ~ _2"]),
        ("?s :p ?o {|:q 1;:r 2|}", ["?s :p ?o ~ _1", "_1 :q 1", "_1 :r 2"]),
        ("?s :p ?o ~ ?r {| :q 1 |} {| :q 2 |}", ["?s :p ?o ~ ?r", "?s :p ?o ~ _1", "?r :q 1", "_1 :q 2"]),
        ("?s :p ?o {| :q ?v ~ ?e |}", ["?s :p ?o ~ _1", "_1 :q ?v ~ ?e"]),
        ("?s :p [ :q 1 ] ~ ?r", ["?s :p _1 ~ ?r", "_1 :q 1"]),
        ("<<?s?p?o>>", ["?s ?p ?o ~ _1"]),
        ("<<<urn:x:s><urn:x:p><urn:x:o>>>:q 1", [":s :p :o ~ _1", "_1 :q 1"]),
        ("<< [] a ?c ~ ?r >> :q 1", ["_1 rdf:type ?c ~ ?r", "?r :q 1"]),
        ("?x :q << ?s :p ?o ~ ?r >>", ["?x :q ?r", "?s :p ?o ~ ?r"]),
        ("?r rdf:reifies<<(?s?p?o)>>", ["?s ?p ?o ~ ?r"]),
    ],
)
def test_reifiers_expand(pattern, triples):
    assert algebra(pattern) == triples


@pytest.mark.parametrize(
    ("tight", "spaced"),
    [
        ("?a<<urn:b>", "?a < <urn:b>"),
        ("?a<<(b)>", "?a < <(b)>"),
        ("?a<<>", "?a < <>"),
        ("<urn:a>>?b", "<urn:a> > ?b"),
        ("<urn:a>>=<urn:~b>", "<urn:a> >= <urn:~b>"),
        ("(?a)>(?b)||EXISTS{}||?c", "?a > ?b || EXISTS {} || ?c"),
        ('"a"@en--1', '"a"@en - -1'),
        ("!!?a", "!(!?a)"),
        ("!" * 10_001 + "-?a", "!(-?a)"),
    ],
    ids=lambda text: text[:20],
)
def test_expressions_need_no_spaces(tight, spaced):
    assert algebra(f"FILTER({tight})") == algebra(f"FILTER({spaced})")


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("ASK { ?s ?p <<( ?a ?b ?c )>> }", "a triple term is not supported"),
        ("ASK { <<( ?a ?b ?c )>> ?p ?o }", "a triple term is not supported"),
        ("ASK { BIND(<<( ?a ?b ?c )>> AS ?t) }", "a triple term is not supported"),
        ("ASK { VALUES ?t { <<( <a> <b> <c> )>> } }", "a triple term is not supported"),
        ("CONSTRUCT { ?s ?p ?o ~ ?r } {}", "a template cannot have a reifier"),
        ("CONSTRUCT WHERE { ?s ?p ?o {| ?q ?v |} }", "a template cannot have a reifier"),
        ("ASK { FILTER isTriple (?t) }", "isTriple of SPARQL 1.2 is not supported"),
        ("ASK {} ORDER BY ?a OBJECT(?t)", "OBJECT of SPARQL 1.2 is not supported"),
        *(
            (f"SELECT ({name}(?t) AS ?v) {{}}", f"{name} of SPARQL 1.2 is not supported")
            for name in ("TRIPLE", "SUBJECT", "PREDICATE", "hasLANG", "LANGDIR", "hasLANGDIR", "STRLANGDIR")
        ),
        ("ASK { ?s ?p 'a'@ar--rtl }", "a base direction"),
        ("ASK { FILTER(?o = 'a'@en--ltr) }", "a base direction"),
    ],
)
def test_refused_by_name(query, cause):
    with pytest.raises(UnsupportedQueryError, match=re.escape(cause)):
        parse_query(query)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("ASK { ?s <p>/<q> ?o ~ ?r }", "a path has no reifier"),
        ("ASK { ?s ^<p> ?o {| <q> 1 |} }", "a path has no reifier"),
        ("ASK { << ?s <p>+ ?o >> }", "a path has no reifier"),
        ("ASK { << ?s ?p (1) >> }", "expected an object, but found '('"),
        ("ASK { << [ <p> 1 ] ?p ?o >> }", "expected ']'"),
        ("ASK { ?s ?p ?o ~ [ <p> 1 ] }", "expected ']'"),
        ("ASK { ?s ?p ?o {| |} }", "expected a predicate"),
        ("ASK { ?s ?p ?o {| <p> 1 } }", "expected ';', ',' or '|}'"),
        ("ASK { ?s ?p ?o {| <p> 1", "The '{|' at line 1, column 16 is not closed"),
        ("ASK { subject ?p ?o }", "but found 'subject'"),
        ("VERSION '''1.2''' ASK {}", "expected a version"),
    ],
)
def test_syntax_errors(query, cause):
    with pytest.raises(QuerySyntaxError, match=re.escape(cause)):
        parse_query(query)


@pytest.mark.parametrize("pattern", ["<< " * 200, "?s ?p ?o " + "{| ?p ?o " * 200], ids=["<<", "{|"])
def test_nesting_is_limited(pattern):
    with pytest.raises(UnsupportedQueryError, match="nested"):
        parse_query("ASK { " + pattern)
