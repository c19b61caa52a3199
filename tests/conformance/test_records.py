"""The first table of public files has one row for each record, and the columns that a reader would want."""

import re
import shlex

import pytest

import sparql2xq
from sparql2xq.cli.main import run
from tests.support.environment import outside_data

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")


@pytest.mark.parametrize(
    ("corpus", "record", "columns"),
    [
        ("real/dblp", "incollection", "title author year"),
        ("real/gpx", "trkpt", "lat lon time"),
        ("real/marcxml", "record", "tag_245"),
        ("real/mods", "mods", "title name_part"),
        ("real/ubl-invoice", "Invoice", "id issue_date payable_amount"),
        ("wild/kml", "Placemark", "name description"),
        ("wild/mediawiki", "page", "title timestamp username"),
        ("wild/xliff", "trans-unit", "id source target"),
    ],
)
def test_the_query_that_terms_offers(corpus, record, columns, capsys):
    folder = outside_data(f"{corpus}/instances")
    assert run(["terms", "--skip-invalid", str(folder)]) == 0
    query = shlex.split(capsys.readouterr().out.partition("A query to try\n")[2])[-1]
    assert f":{record}_Type ." in query
    with sparql2xq.connect(folder, skip_invalid=True) as db:
        table = db.query(query.removesuffix("LIMIT 10"))
        [[count]] = db.query(f"SELECT (COUNT(*) AS ?n) {{ {re.search('[?]record a .*', query)[0]} }}")
    assert set(columns.split()) <= set(map(str, table.vars))
    assert len(table) == int(count)
