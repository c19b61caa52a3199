"""What Saxon does of its own accord must not reach the user."""

import subprocess
import sys

import pytest

import sparql2xq
from tests.compiler.cases import lines
from tests.support.environment import EXAMPLES

PERSONS = EXAMPLES / "persons" / "persons.xml"
MAPPING = """<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:sparql2xq:vocab#"/>
  <place path="/Persons/*"><property name=":value" value="@id"/>{}</place>
</mapping>"""


@pytest.mark.parametrize(
    "part",
    ['<property name=":value" value="{}"/>', '<property name=":value"><place path="{}" class=":Age"/></property>'],
)
@pytest.mark.parametrize(
    "xpath",
    [
        "Age[xs:integer(/Persons/Person[1]/LastName) gt 1]",
        "Age[1 idiv 0 = 1]",
        "for $age in Age return $age[xs:integer(root($age)/*/*[1]/LastName) gt 1]",
        "for $age in Age return if (xs:integer(LastName) gt 1) then $age else ()",
    ],
)
def test_an_error_in_a_part_of_an_xpath_that_no_loop_changes_gives_no_triple(tmp_path, part, xpath):
    (tmp_path / "mapping.xml").write_text(MAPPING.format(part.format(xpath)))
    with sparql2xq.connect(PERSONS, sparql2xq.Mapping.load(tmp_path / "mapping.xml")) as db:
        assert sorted(lines(db.query("SELECT ?v { ?s :value ?v }"))) == ['"e1"', '"e2"', '"p1"', '"p2"']


@pytest.mark.parametrize("call", ["UUID()", "BNODE()", "RAND()"])
def test_fresh_values_differ_where_only_distinct_ones_count(call):
    with sparql2xq.connect(PERSONS) as db:
        count = len(db.query("SELECT * { ?p :LastName ?name }"))
        assert len(db.query(f"SELECT DISTINCT ({call} AS ?v) {{ ?p :LastName ?name }}")) == count > 1
        optional = f"OPTIONAL {{ ?p :LastName ?again BIND({call} AS ?v) }}"
        [row] = db.query(f"SELECT (COUNT(DISTINCT ?v) AS ?n) {{ ?p :LastName ?name {optional} }}")
        assert int(row.n) == count


def test_a_unicode_block_in_a_regular_expression_prints_nothing():
    """In a process of its own, since Saxon reads the blocks once."""
    query = r'SELECT ?name { ?p :LastName ?name FILTER REGEX(?name, "\\p{IsGreek}") }'
    command = [sys.executable, "-m", "sparql2xq", "query", "--schema", PERSONS.with_suffix(".xsd"), "--format", "csv"]
    done = subprocess.run([*command, "-q", query, PERSONS], capture_output=True, encoding="utf-8", check=True)
    assert (done.stdout.split(), done.stderr) == (["name", "Βλάχου"], "")
