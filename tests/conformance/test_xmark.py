"""The questions of the XMark benchmark, with no schema, against XQuery on plain Saxon."""

import json
from pathlib import Path

import pytest
import saxonche

from sparql2xq import connect
from tests.support.environment import outside_data
from tests.support.sections import sections
from tests.support.tree_functions import texts

AUCTION = outside_data("real/xmark/instances/auction.xml")
QUESTIONS = sections(Path(__file__).with_name("xmark.txt").read_text(encoding="utf-8"), "===")
AS_JSON = """serialize(
  array {{ ({}) ! array:for-each(., function($cell) {{ $cell ! string() }}) }}, map {{ "method": "json" }}
)"""


@pytest.fixture(scope="module")
def db():
    with connect(AUCTION) as connection:
        yield connection


@pytest.fixture(scope="module")
def by_xquery():
    saxon = saxonche.PySaxonProcessor(license=False)
    processor = saxon.new_xquery_processor()
    processor.set_context(xdm_item=saxon.parse_xml(xml_file_name=str(AUCTION)))
    return lambda xquery: json.loads(processor.run_query_to_value(query_text=AS_JSON.format(xquery)).head.string_value)


def test_all_are_asked():
    assert [int(title.partition(":")[0]) for title in QUESTIONS] == list(range(1, 21))


@pytest.mark.parametrize("title", QUESTIONS)
def test_sparql_agrees_with_xquery(db, by_xquery, title):
    sparql, xquery = QUESTIONS[title].split("-->")
    expected, result = texts(by_xquery(xquery)), db.query(sparql)
    assert expected not in ([], [("0",)])
    assert texts(result) == expected
    assert not result.warnings
