"""What `validate` says of graphs and MXML."""

import pytest

from sparql2xq.documents import notation_faults
from tests.support.variants import GUIDE, SALAD, opened

MDTD = """<!DOCTYPE salad [
<!DIMENSION season {summer, winter}> <!DIMENSION occasion {usual, special}> <!DIMENSION lang "http://example.org/l">
<!ELEMENT salad (comment?, (ingredient | supplier)*)> <!ELEMENT name (#PCDATA)> <!ELEMENT supplier EMPTY>
<!MULTIELEMENT comment {lang} (#PCDATA)>
<!MULTIELEMENT ingredient {season,occasion} [occasion=special] ((name,name?) | #PCDATA) [/] [default] (#PCDATA) [/]>
<!ATTLIST salad vegetarian {season} (yes|no) #IMPLIED kind CDATA #FIXED "salad">
<!ATTLIST ingredient [occasion=special] from {season} IDREF #REQUIRED [/]>
<!ATTLIST supplier id ID #REQUIRED> <!ATTLIST @comment id ID>
]>
"""


def faults(tmp_path, text):
    (path := tmp_path / "data").write_text(text)
    return [fault.removeprefix(f"{path}:") for fault in notation_faults(opened(path))]


def facet(label, element):
    return f"<@ingredient>{label} {element} [/]</@ingredient>"


@pytest.mark.parametrize("path", [GUIDE, SALAD])
def test_the_examples_have_no_fault(path):
    assert notation_faults(opened(path)) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "db: {a: <[p=a]: 1,\n[q=x]: <[p in {a,b}]: 2, [q=y]: 3>>}",
            [
                "2: not deterministic: the facet [p in {a,b},q=x] and the facet [p=a] of line 1 both hold in [p=a,q=x]",
                "2: the facet [q=y] holds in no world, as it lies within [q=x]",
            ],
        ),
        ("db: {a: <[]: <[p=a]: 1>, []: {b: <[p=b]: 2>}>}", []),
        ("db: {a: <[p=a]: &1 1, []: &1>}", []),
        (
            '<a x=[p=a] "1" [/]\n[p in {a,b}] "2" [/]/>',
            ["2: not deterministic: the facet [p in {a,b}] and the facet [p=a] of line 1 both hold in [p=a]"],
        ),
    ],
)
def test_determinism(tmp_path, text, expected):
    assert faults(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('><@comment id="c">[lang=en] <comment>Hi</comment> [/]</@comment><supplier id="s"/>', None),
        (">" + facet("[occasion=special]", '<ingredient from="s"><name/></ingredient>') + '<supplier id="s"/>', None),
        (">" + facet("[occasion=usual]", "<ingredient>egg</ingredient>"), None),
        ("><bread/>", "the element <bread> is not declared"),
        ('><supplier id="s"/><comment/>', "<salad> holds supplier, comment, but must hold (comment?,(ingredient|"),
        (">" + facet("[occasion=usual]", "<ingredient><name/></ingredient>"), "hold (#PCDATA) in [occasion=usual]"),
        ("><ingredient/>", "the attribute from of <ingredient> is required in [occasion=special]"),
        ('><ingredient from="s"/><supplier id="s"/>', "from of <ingredient> is not declared in [occasion=usual]"),
        (">" + facet("[occasion=special]", '<ingredient from="t"/>'), "from refers to 't', which is no element's ID"),
        ('><supplier id="s"/><supplier id="s"/>', "the ID 's' is that of line 10 too"),
        ("><@comment>[season=summer] <comment/> [/]</@comment>", "<comment> may depend on lang, but not on season"),
        ('><@supplier>[lang=en] <supplier id="s"/> [/]</@supplier>', "varies, but is not declared with MULTIELEMENT"),
        (' vegetarian=[lang=en] "yes" [/]>', "vegetarian of <salad> may depend on season, but not on lang"),
        (' vegetarian=[season=summer] "maybe" [/]>', "is 'maybe', but must be one of yes, no"),
        (' kind="soup">', "the attribute kind of <salad> is 'soup', but must be 'salad'"),
    ],
)
def test_mxml_against_its_mdtd(tmp_path, content, expected):
    found = faults(tmp_path, f"{MDTD}<salad{content}</salad>")
    assert any(each.startswith("10: ") and expected in each for each in found) if expected else not found, found


def test_faults_of_the_mdtd_itself(tmp_path):
    assert faults(tmp_path, "<!DOCTYPE a [\n<!MULTIELEMENT a {p} ANY>]><a/>") == ["2: the dimension p is not declared"]
    assert faults(tmp_path, '<!DOCTYPE a SYSTEM "a.mdtd"><a x=[] "1" [/]/>') == [
        ' the DTD "a.mdtd" is missing, so the document is not checked against it'
    ]
