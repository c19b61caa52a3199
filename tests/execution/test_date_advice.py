"""A value in the data that is no date is shown, also where a FILTER would drop it silently."""

import pytest

from sparql2xq import Mapping, connect

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="log"><complexType><sequence>
<element name="stay" maxOccurs="unbounded"><complexType>
<attribute name="from" type="date"/><attribute name="to" type="date"/><attribute name="said" type="string"/>
</complexType></element></sequence></complexType></element></schema>"""
DATA = """<log><stay from="2024-03-01" to="2024-03-03" said="1 Mar 2024"/>
<stay from="2023-02-01" to="2023-02-30" said="01/02/2023"/></log>"""


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dates")
    (folder / "log.xsd").write_text(SCHEMA)
    (folder / "log.xml").write_text(DATA)
    with connect(folder / "log.xml", Mapping.from_schema(folder / "log.xsd")) as opened:
        yield opened


@pytest.mark.parametrize(
    ("select", "more", "words"),
    [
        (
            "?s",
            "FILTER(sx:start(?said) < sx:end(?said))",
            'sx:start(?said) fails in 1 row, where ?said is "01/02/2023" (log.xml:2)',
        ),
        ("(MAX(sx:end(?to)) AS ?last)", "", '"2023-02-30"'),
        ('(SUM((?to - ?from) / "P1D"^^xsd:duration) AS ?days)', "", 'where ?to is "2023-02-30"'),
        ("(sx:end(?from) AS ?end)", "", None),
        ("(COALESCE(sx:start(?said), ?from) AS ?start)", "", None),
    ],
)
def test_one_value_is_shown(connection, select, more, words):
    for _ in range(3):
        result = connection.query(f"SELECT {select} {{ ?s :from ?from ; :to ?to ; :said ?said {more} }}")
        assert [words in warning for warning in result.warnings] == [True] * bool(words)
