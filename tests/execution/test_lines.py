"""`sx:line` in prepared queries, in workers and in a translation."""

import pytest

import sparql2xq
from tests.documents.test_lines import write_case
from tests.support.reading import write

LINES = "SELECT ?n (sx:line(?e) AS ?line) { ?r :a ?e . ?e :n ?n }"


@pytest.mark.parametrize("options", [{}, {"timeout": 600}])
def test_a_prepared_query_has_the_lines_of_the_last_refresh(tmp_path, options):
    def lines():
        query = 'SELECT (sx:line(?e) AS ?line) {{ ?e :k "{}" }}'
        return [int(row.line) for key in "abab" for row in db.query(query.format(key))]

    text = '<r><e k="a"/>\n<e k="b"/></r>'
    with sparql2xq.connect(write(tmp_path, "a.xml", text), **options) as db:
        assert lines() == [1, 2, 1, 2]
        write(tmp_path, "a.xml", "\n" + text)
        assert lines() == [1, 2, 1, 2]
        assert db.refresh() and lines() == [2, 3, 2, 3]


def test_a_translation_says_that_it_has_no_lines(tmp_path):
    mapping = sparql2xq.Mapping.infer(write_case(tmp_path, "plain")[0])
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="sx:line is unbound"):
        sparql2xq.translate(LINES, mapping)


def test_a_string_that_names_the_function_is_only_text(tmp_path):
    path, query = write(tmp_path, "a.xml", '<r k="local:line"/>'), 'ASK { ?r :k "local:line" }'
    assert not sparql2xq.translate(query, sparql2xq.Mapping.infer(path)).warnings
    with sparql2xq.connect(path) as db:
        assert db.query(query)
