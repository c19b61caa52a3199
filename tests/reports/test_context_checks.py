"""`validate --dimensions`."""

from pathlib import Path

import pytest

import sparql2xq
from sparql2xq import MappingError, Sparql2xqError
from tests.cli.conftest import cli, scratch  # noqa: F401
from tests.support.environment import outside_data
from tests.support.histories import history_of

DATES = '<period from="@from" to="@to"/>'


def faults(lines, declared=None, *, built_in=(), **options):
    """Each of `lines` is one line of the document, from the second on."""
    Path("d.xml").write_text("\n".join(["<r>", *lines, "</r>"]))
    Path("dim.xml").write_text(f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">\n{declared}</dimensions>')
    with sparql2xq.connect(["d.xml", *Path().glob("other.xml")], dimensions=built_in or "dim.xml", **options) as db:
        return db.validate()


def years(first, last):
    return f"[time in {{{first:04}-01-01..{last:04}-12-31}}]"


def test_faults_of_periods():
    assert faults(
        [
            '<a from="1992" to="1990"/><a from="1991" to="1990"/><a from="1990-05" to="1990"/>',
            '<a from="soon" to="1990"/>',
            '<a from="1990" to="1995"><x>',
            '<b from="1989" to="1991"><c from="1989" to="1990"/></b>',
            '<b from="1994"/><b to="1991"/><b/>',
            '<b from="1997"><c from="1998"/></b>',
            "</x></a>",
        ],
        built_in="dates",
    ) == [
        "d.xml:2: the period of <a> ends before it starts: from 1991 to 1990; <a> holds in no world",
        "d.xml:2: the period of <a> ends before it starts: from 1992 to 1990; <a> holds in no world",
        "d.xml:3: <a> has 'soon', which is no date, so that end of its period is open",
        f"d.xml:5: the period of <b> leaves that of <a> at d.xml:4, in {years(1989, 1989)}",
        "d.xml:7: the period of <b> leaves that of <a> at d.xml:4, in [time in {1997-01-01..now}]; "
        "<b> holds in no world",
    ]


def test_faults_of_values():
    declared = """<tokens name="os" from="@os"><value name="unix" tokens="linux mac"/><value name="win"/></tokens>
        <language name="lang" from="@lang"><value name="de-AT"/><value name="en"/></language>"""
    lines = ['<a os="linux dos"/>', '<a os="win"><b os="mac"><c os="mac"/></b></a>', '<t lang="de"/><t lang="en_US"/>']
    assert faults([*lines, '<t lang="fr"/>'], declared) == [
        "d.xml:2: <a> has 'dos', which is no declared value of the dimension os",
        "d.xml:3: <b> holds in no world: it is for [os=unix], but its parent for [os=win]",
        "d.xml:5: <t> has 'fr', which is no declared value of the dimension lang; <t> holds in no world",
    ]


def test_rival_languages_and_readings():
    assert faults(["<t/>", '<t lang="pt_BR"/>', '<t lang="pt"/>', '<t lang="pt-br"/>'], built_in="lang") == [
        "d.xml:5: <t> and a rival with the same language, at d.xml:3, both hold in [lang=pt-BR]"
    ]
    lines = ['<app><lem wit="#A #B"/>', '<rdg wit="#C"/>', '<rdgGrp><rdg wit="#B #D"/></rdgGrp></app>']
    assert faults(lines, built_in="witness") == ["d.xml:4: <rdg> and another reading, at d.xml:2, both hold in [wit=B]"]


def test_facets_of_our_encoding_need_no_option(cli):  # noqa: F811
    Path("e.xml").write_text(
        """<r xmlns:v="urn:sparql2xq:variants" xmlns:a="urn:sparql2xq:attribute:" v:version="1">
        <p v:entity="1" v:when="[s in {a,b}]"/><p v:entity="2" v:when="[s=a]"/>
        <p v:entity="1" v:when="[s in {b,c}]"/><p v:entity="1" v:when="[default]"/>
        <a:n v:when="[s=a]">1</a:n>
        <a:n v:when="[s!=b]">2</a:n></r>"""
    )
    assert cli("validate", "e.xml")[:2] == (
        3,
        "e.xml:3: <p> and another variant of it, at e.xml:2, both hold in [s=b]\n"
        "e.xml:5: @n and another variant of it, at e.xml:4, both hold in [s=a]\n",
    )
    texts = [f'<r n="{n}">{body}</r>' for n, body in enumerate(["<a>1</a><b k='1'/>", "<b k='1'/><a>2</a>", ""])]
    assert cli("validate", history_of(*texts))[:2] == (0, "")


def test_a_link_that_leaves_its_target_in_another_file():
    Path("other.xml").write_text('<r>\n<org xml:id="o" from="1990" to="1995"/></r>')
    lines = [
        '<in ref="other.xml#o" from="1994" to="1997"/>',
        '<in ref="other.xml#o" from="1991"/><in ref="other.xml#o"/>',
    ]
    assert faults(lines, built_in="dates", links=True) == [
        f"d.xml:2: the period of the link :ref_target leaves that of its target at other.xml:2, in {years(1996, 1997)}"
    ]


def test_lifespans():
    declared = DATES + '<lifespan of=":fax" to="1999"/>\n<lifespan of=":gdr_Type" from="1949"/><lifespan of=":typo"/>'
    assert faults(['<fax from="1990" to="2001">1</fax><fax>2</fax>', '<gdr from="1948" to="1950"/>'], declared) == [
        f"d.xml:2: this period leaves the lifespan of :fax at dim.xml:2, in {years(2000, 2001)}",
        f"d.xml:3: this period leaves the lifespan of :gdr_Type at dim.xml:3, in {years(1948, 1948)}",
        "dim.xml:3: :typo matches nothing in the data, so it is not checked",
    ]


def dated(*periods):
    return ["<c>", *(f'<in from="{a}" to="{b}" at="{at}"/>' for a, b, at in periods), "</c>"]


ONE = DATES + '<one-at-a-time property=":in/:at" {}/>'
CLASH = ":in/:at breaks 'one at a time': <d.xml#element(/1/1)> has"


def test_one_at_a_time():
    assert faults(dated((1990, 1992, "A"), (1991, 1992, "B")), ONE.format("")) == [
        f'd.xml:4: {CLASH} "B" and "A" at d.xml:3 in {years(1991, 1992)}'
    ]
    assert faults(dated(("0005", "0006", "C"), ("0001", "0002", "A"), ("0002", "0003", "B")), ONE.format("")) == [
        f'd.xml:5: {CLASH} "B" and "A" at d.xml:4 in {years(2, 2)}'
    ]


def test_the_clash_is_at_the_period_that_causes_it():
    lines = dated((1980, 1981, "A"), (1990, 1992, "A"), (1970, 1971, "B"), (1992, 1993, "B"), (1990, 1990, "A"))
    assert faults(lines, ONE.format("")) == [f'd.xml:4: {CLASH} "A" and "B" at d.xml:6 in {years(1992, 1992)}']


def test_handovers_and_conditions():
    lines = dated(("1990-01-01", "1990-05-17", "A"), ("1990-05-17", "1990-06-02", "B"), ("1990-06-01", "1991", "C"))
    assert len(faults(lines, ONE.format(""))) == 2
    assert [each[:8] for each in faults(lines, ONE.format('hand-over="true"'))] == ["d.xml:5:"]
    assert [each[:8] for each in faults(lines, ONE.format("where=\"FILTER(?object != 'C')\""))] == ["d.xml:4:"]


def test_the_default_context_of_a_connection_hides_no_fault():
    assert len(faults(dated((1990, 1992, "A"), (1991, 1992, "B")), ONE.format(""), at="1980")) == 1


def test_always_one():
    lines = ['<contract from="1990" to="1992"><owner from="1990" to="1990">A</owner></contract>', "<contract n='1'/>"]
    rule = ":owner breaks 'always one': <d.xml#element"
    assert faults([*lines, "<other n='1'/>"], DATES + '<always-one property=":owner"/>') == [
        f"d.xml:2: {rule}(/1/1)> has none in {years(1991, 1992)}",
        f"d.xml:3: {rule}(/1/2)> has none in any world",
    ]


def test_never_changes_from_the_other_end():
    lines = [
        f'<p><card from="{year}" to="{year}" no="{no}"/></p>' for year, no in ((1990, "x"), (1995, "x"), (1995, "y"))
    ]
    assert faults(lines, DATES + '<never-changes property=":card/:no" per="object"/>') == [
        f"d.xml:3: :card/:no breaks 'never changes': \"x\" has <d.xml#element(/1/2)> in {years(1995, 1995)} "
        f"and <d.xml#element(/1/1)> at d.xml:2 in {years(1990, 1990)}"
    ]


def test_values_in_other_worlds_neither_clash_nor_change():
    declared = '<tokens name="os" from="@os"/><one-at-a-time property=":n/:v"/><never-changes property=":n/:v"/>'
    assert faults(['<n os="a" v="1"/><n os="b" v="2"/>'], declared) == []
    assert faults(['<n os="a b" v="1"/><n os="b c" v="2"/>'], declared)[0].endswith("in [os=b]")


def test_constraints_on_a_history():
    history = history_of("<r><c><no>1</no></c></r>", "<r><c><no>2</no></c></r>", "<r><c k='1'/></r>")
    Path("dim.xml").write_text(
        '<dimensions xmlns="urn:sparql2xq:dimensions" version="1">'
        '<one-at-a-time property=":no"/><never-changes property=":no"/><always-one property=":no"/></dimensions>'
    )
    with sparql2xq.connect(history, dimensions="dim.xml") as db:
        gap, change = db.validate()
    assert gap.endswith("has none in [time in {2003-01-01..now}]") and "never changes" in change


def test_what_cannot_be_checked():
    for path in (":a } #", ":a/", "nowhere:a"):
        with pytest.raises(MappingError, match=r"dim\.xml:2: .* cannot be checked"):
            faults(["<a/>"], f'<always-one property="{path}"/>')
    with sparql2xq.connect("persons.xml") as db, pytest.raises(Sparql2xqError, match="no dimensions"):
        db.validate()


EAC = """<mapping xmlns="urn:sparql2xq:mapping" version="1"><prefix name="e" iri="urn:e:"/>
  <place name="body" path="/*/*:cpfDescription" iri="urn:body:{../*:control/*:recordId}"/>
  <place name="relation" path="//*:cpfRelation[*:dateRange]"/>
  <link property="e:to">
    <source place="relation" key="@*:href"/><target place="body" key="../*:control/*:recordId"/>
  </link></mapping>"""


def test_real_links_of_a_hand_written_mapping(cli):  # noqa: F811
    Path("m.xml").write_text(EAC)
    out = cli("validate", "--dimensions", "eac-cpf", "--mapping", "m.xml", outside_data("contexts/eac-cpf-anf")).out
    assert (out.count("leaves that of <cpfDescription>"), out.count("e:to leaves that of its target at")) == (52, 48)


def test_real_readings(cli):  # noqa: F811
    code, out, _ = cli("validate", "--dimensions", "witness", outside_data("contexts/tei-bellum-alexandrinum"))
    assert (code, out.count("both hold in [wit=M]"), out.count("holds in no world")) == (3, 1, 420)
