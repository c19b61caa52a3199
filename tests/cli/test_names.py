"""Names and namespaces beyond the usual ones."""

from pathlib import Path

from tests.support.reading import write
from tests.support.schemas import write_schema


def test_new_names_in_suggestions_and_errors(cli):
    write(Path(), "a.xml", "<țări><județ>A</județ></țări>")
    assert "?record :județ ?județ" in cli("terms", "a.xml").out
    error = cli("generate", "a.xml", "-o", "out").err
    assert "its root is <țări>" in error and "--infer" in error


def test_what_only_a_wildcard_admits_has_a_prefix(cli):
    content = '<xs:sequence><xs:any namespace="urn:x:notes" processContents="lax"/></xs:sequence>'
    write_schema(Path("s.xsd"), f'<xs:element name="r"><xs:complexType>{content}</xs:complexType></xs:element>')
    write(Path(), "d.xml", '<r><n xmlns="urn:x:notes">1</n></r>')
    assert "notes:n" in cli("terms", "--schema", "s.xsd", "d.xml").out


def test_terms_leads_to_the_tree_and_carries_the_options_on(cli):
    write(Path(), "d.xml", '<r><p id="a"/><fee>1</fee><fee>1</fee><s who="#a"/></r>')
    listing = cli("terms", "--links", "--fit-types", "d.xml").out
    for part in ("sx:child+", "?s :fee ?o ~ ?e", "query --fit-types --links d.xml"):
        assert part in listing
