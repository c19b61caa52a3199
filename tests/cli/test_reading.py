"""What the commands say of includes and repairs."""

from tests.support.reading import write

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="r"><complexType>
<sequence><element name="n" type="int" maxOccurs="unbounded"/></sequence></complexType></element></schema>"""


def test_a_warning_comes_once(cli, tmp_path):
    write(tmp_path, "a.xml", "<r><n>Caf&eacute;</n></r>")
    code, out, err = cli("query", "--recover", "--format", "csv", "-q", "SELECT ?n { ?r :n ?n }", "a.xml")
    assert (code, out.split()) == (0, ["n", "Café"])
    assert err == "warning: a.xml:1: recovered: an entity of HTML, such as &eacute;, is read as its character.\n"


def test_validate_names_the_included_file_and_its_line(cli, tmp_path):
    write(tmp_path, "r.xsd", SCHEMA)
    write(tmp_path, "d/a.xml", f'\n<r {XI}><n>w</n><xi:include href="sub/b.xml"/><n>y</n>\n<n\n>1</n>\n<n>z</n></r>')
    write(tmp_path, "d/sub/b.xml", "\n\n\n\n\n\n<n>x</n>")
    code, out, err = cli("validate", "--xinclude", "--schema", "r.xsd", "d")
    assert code == 3
    assert sorted(line.split(": ")[0] for line in out.splitlines()) == [
        "d/a.xml:2",
        "d/a.xml:2",
        "d/a.xml:5",
        "d/sub/b.xml:7",
    ]
    assert "d/sub/b.xml: another document includes this file" in err
