"""XPaths that fail on some nodes of one document, each with the ids of the entries that it still selects."""

import pytest

DOCUMENT = """<r>
<e id="a" year="2001"><y>1991</y><y>x</y><t/></e><e id="b" year="1980"><y>x</y><y>1995</y></e>
<e id="c" year="n/a"><t/></e><e id="d" year="1995"><y>1999</y><t/><t/></e>
</r>"""

each_failing_path = pytest.mark.parametrize(
    ("path", "ids"),
    [
        ("/r/e[@year > 1990]", "ad"),
        ("/r/e[@year > 1990][last()]", "d"),
        ("/r/e[xs:integer(@year) - 2000]", "a"),
        ("/r[e[@year > 1990 and @id = 'd']]/e", "abcd"),
        ("/r/e[y[. > 1990]]", "abd"),
        ("/r/e/(if (@year > 1990) then . else ())[t]", "ad"),
        ("/r/e/exactly-one(t)[1]/..", "ac"),
        ("/r/(e[@year > 1990], e[@id = 'b'])", "abd"),
        ("/r/e ! .[@year > 1990]", "ad"),
        ("/r/e ! exactly-one(t) ! ..", "ac"),
        ("/r/e ! exactly-one(t) ! .. => head()", "a"),
        ("outermost(//e[@year > 1990])", "ad"),
        ("for $e in /r/e[@year > 1990] return $e", "ad"),
        ("/r/e[@year > 1990 or t]", "acd"),
        ("/r/e[t and @year > 2000 or @id = 'b']", "ab"),
        ("/r/e[not(@year > 1990 and @id = 'a')]", "bcd"),
        ("/r/e[not(@year > 1990)]", "b"),
    ],
)

QUERY = "SELECT ?id { ?e <urn:id> ?id } ORDER BY ?id"


def files_for(path, folder):
    """The document, and a mapping of the path. A second value fails after it has given an item."""
    (document := folder / "r.xml").write_text(DOCUMENT)
    (mapping := folder / "mapping.xml").write_text(
        f"""<mapping xmlns="urn:sparql2xq:mapping" version="1"><prefix name="u" iri="urn:"/><place path="{path}">
        <property name="u:id" value="@id"/><property name="u:id" value="('z', xs:integer(@id))"/>
        </place></mapping>"""
    )
    return document, mapping


def ids_in(db):
    return "".join(row.id for row in db.query(QUERY))
