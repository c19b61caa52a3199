"""The faults of a mapping that a query would pass over."""

import pytest

from sparql2xq import DocumentError, Mapping, MappingError, Sparql2xqWarning, connect
from tests.mapping.checking import faults
from tests.support.answers import mapping_of
from tests.support.environment import PROJECT
from tests.support.mapping_files import answers, native, write
from tests.support.vocabularies import corpus

DATA = '<r><a id="1"><n>7</n></a><a id="2"><n>x</n><n>y z</n></a><a id="2"/></r>'


def with_value(folder, path, value):
    """The place is on line 2, and its property on line 3."""
    return native(folder / "m.xml", f'<place path="{path}">\n<property name=":p" {value}/></place>')


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ('value="n"', []),
        ('value="n[. castable as xs:integer] ! (. + 1)"', []),
        ('iri=":{n}"', []),
        ('iri-value="@id" base="urn:"', []),
        ('value="m"', ['"m" matches nothing in the data']),
        ('text="{n} {@key}"', ['"@key" matches nothing in the data']),
        ('value="concat(@id, m)"', ['"m" matches nothing in the data']),
        ('value="n ! xs:integer(.)"', ["raises an error, and so gives nothing, at /r/a[2] in d.xml: Cannot convert"]),
        ('value="normalize-space(n)"', ["at /r/a[2] in d.xml: A sequence of more than one item"]),
        ('value="array:size(1)"', ['"array:size(1)" makes queries fail: XPTY0004']),
        ('iri-value="n" base="urn:"', ['an IRI comes out invalid at /r/a[2] in d.xml: "y z"']),
        ('iri="{@id}"', ['an IRI comes out invalid at /r/a[1] in d.xml and at 2 more: "1"']),
    ],
)
def test_values_against_data(tmp_path, value, expected):
    found = faults(with_value(tmp_path, "/r/a", value), [write(tmp_path / "d.xml", DATA)])
    assert len(found) == len(expected)
    assert all(fault.startswith("m.xml:3: ") and part in fault for fault, part in zip(found, expected, strict=True))


def test_an_empty_place_is_one_fault(tmp_path):
    mapping = with_value(tmp_path, "/r/b", 'value="m"')
    assert faults(mapping, [write(tmp_path / "d.xml", DATA)]) == ['m.xml:2: "/r/b" matches nothing in the data']


def test_edges_and_link_keys_are_paths_too(tmp_path):
    mapping = native(
        tmp_path / "m.xml",
        """<place name="a" path="/r/a"><element name="m" property=":p"/></place>
        <link property=":q"><source place="a" key="@to"/><target place="a" key="@id"/></link>""",
    )
    assert faults(mapping, [write(tmp_path / "d.xml", DATA)]) == [
        'm.xml:2: "m" matches nothing in the data',
        'm.xml:3: "@to" matches nothing in the data',
    ]


@pytest.mark.parametrize(
    ("subject", "expected"),
    [
        (":{n[1]}", None),
        (":{@id}", "has the subject of an earlier one at /r/a[3] in d.xml: <http://ex.org/2>"),
        (":{n}", "has several subjects at /r/a[2] in d.xml: 2 of them"),
    ],
)
def test_keys_declared_unique(tmp_path, subject, expected):
    mapping = native(tmp_path / "m.xml", f'<place path="/r/a" iri="{subject}" unique="true"/>')
    start = "m.xml:2: the place is declared unique, so queries may miss answers: a node "
    assert faults(mapping, [write(tmp_path / "d.xml", DATA)]) == ([start + expected] if expected else [])


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("/Persons/*", "Salary | @xsi:type", None),
        ("//Age", "../following-sibling::Employee/Salary ! string()", None),
        ("//Employee", "for $x in Age return $x/ancestor::Persons/Person/@id", None),
        ("/Persons/Person", "Salary", None),  # With xsi:type, a person may be an employee.
        ("/Persons", "Salary", "no Salary at that step"),
        ("/Persons/Person", "upper-case(Lastname)", "no Lastname at that step. Did you mean LastName?"),
        ("/Persons/Person", "Age[@unit = 'y']", "no @unit"),
        ("/Persons/Person", "Age ! FirstName", "no FirstName"),
        ("//Age", "ancestor::Age", "no ancestor::Age"),
        ("/Persons/Q{urn:x}Person", "Salary", "where it is in no namespace"),
    ],
)
def test_paths_against_a_schema(tmp_path, path, value, cause):
    found = faults(with_value(tmp_path, path, f'value="{value}"'), schema=mapping_of(corpus("persons")))
    assert [cause in fault and "the schema rules out" in fault for fault in found] == ([True] if cause else [])


def test_only_what_was_added_to_a_generated_mapping_is_expected_to_match(tmp_path):
    source = corpus("persons")
    mapping_of(source).save(tmp_path / "mapping.xml")
    body = '<include href="mapping.xml"/><extend place="Person_Type"><property name=":p" value="Pay"/></extend>'
    assert faults(native(tmp_path / "m.xml", body), source.documents, mapping_of(source)) == [
        'm.xml:2: the schema rules out "Pay": there is no Pay at that step'
    ]


@pytest.mark.parametrize("name", ["mods", "marcxml"])
def test_our_own_mappings_keep_to_their_schemas(name):
    assert faults(PROJECT / f"mappings/{name}-dc.xml", schema=mapping_of(corpus(name))) == []


@pytest.mark.parametrize(
    ("xpath", "cause"),
    [
        ("name() + 1", r"\+ needs a number, but name\(\) is a string"),
        ("n[normalize-space() = 1]", "it compares a string with a number"),
        ("substring(n, '1')", "substring needs a number"),
        ("upper-case(count(n))", "upper-case needs a string"),
        ("year-from-date('2020-01-01')", "needs a date"),
        ("string(n)/m", "/ needs a node"),
        ("n | 'none'", r"\| needs a node"),
    ],
)
def test_a_static_type_error_fails_on_loading(tmp_path, xpath, cause):
    with pytest.raises(MappingError, match=rf"m\.xml:3: in the XPath .*{cause}"):
        Mapping.load(with_value(tmp_path, "/r/a", f'value="{xpath}"'))


@pytest.mark.parametrize(
    "xpath", ["@id + 1 = 2 and name() = 'a'", "name() ! string-length() * 2", "@id || 1 = '11'", "n/string() = 'x'"]
)
def test_what_is_well_typed_loads_and_runs(tmp_path, xpath):
    mapping = with_value(tmp_path, "/r/a[1]", f'value="{xpath}"')
    assert len(answers(write(tmp_path / "d.xml", DATA), mapping, "SELECT ?o { ?s :p ?o }")) == 1


@pytest.mark.parametrize("path", ["/x/a", "x[@id]", "./x/a", "/(x | y)/a", "/x/a | /y//a"])
def test_a_mapping_that_fits_no_document_is_an_error(tmp_path, path):
    with pytest.raises(DocumentError, match=r"d\.xml:1: the root <r> .* the mapping knows only the roots <x>"):
        connect(write(tmp_path / "d.xml", DATA), Mapping.load(with_value(tmp_path, path, 'value="."')))


@pytest.mark.parametrize("path", ["//a", "/*/a", "/*:r/a", "/x/a | //a", "/(x | r)/a", "descendant::a", ".//a"])
def test_a_path_that_may_match_keeps_the_document(tmp_path, path):
    mapping = with_value(tmp_path, path, 'value="@id"')
    assert answers(write(tmp_path / "d.xml", DATA), mapping, "SELECT DISTINCT ?o { ?s :p ?o }") == [("1",), ("2",)]


def test_a_document_needs_to_fit_only_one_of_several_mappings(tmp_path):
    mappings = [native(tmp_path / f"{name}.map", f'<place path="/{name}" class=":C"/>') for name in "ab"]
    data = [write(tmp_path / f"{name}.xml", f"<{name}/>") for name in "abc"]
    with pytest.warns(Sparql2xqWarning, match=r"c\.xml:1: the root <c> .* left out"):
        assert len(answers(data, mappings, "SELECT ?s { ?s a :C }")) == 2
