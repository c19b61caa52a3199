"""Asking by clicks alone, seeing the answer, and choosing worlds, in a real browser against a real server."""

import bz2
import re
import shutil
from collections import Counter
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from lxml import etree
from playwright.sync_api import expect

from tests.support.browser import launched, visit
from tests.support.environment import EXAMPLES, outside_data
from tests.support.server import serving

HOSTILE = "</text><script>alert(1)</script>"
BILLS = f"""<bills xmlns="urn:bills">
<bill day="2020-05-01" total="30"><to>Amy</to><fee>10</fee><fee>10</fee><fee>5</fee></bill>
<bill day="2021-01-01" total="7"><to>{HOSTILE.replace("<", "&lt;")}</to><fee>7</fee></bill>
<bill day="2021-06-01" total="12"><to>Amy</to></bill>
<bill day="2022-01-01" total="1"><to>Zed</to><fee>1</fee></bill>
</bills>"""

browser = pytest.fixture(launched, scope="module", name="browser")


@contextmanager
def site(browser, *arguments):
    with serving("--workers", "2", *arguments) as server:
        # On a busy machine the page would stop waiting for the counts.
        server.request("page/counted")
        with visit(browser, server.url) as page:
            expect(page.locator("#answer table")).to_be_visible()
            yield settled(page)


@pytest.fixture(scope="module")
def shop(browser, tmp_path_factory):
    (file := tmp_path_factory.mktemp("data") / "bills.xml").write_text(BILLS)
    with site(browser, file) as page:
        yield page


@pytest.fixture
def page(shop):
    shop.keyboard.press("Escape")
    shop.get_by_role("tab", name="Query").click()
    return click(shop, "A table of")


def settled(page):
    expect(page.locator('[aria-busy="true"]:visible')).to_have_count(0)
    return page


def click(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name).first.click()
    return settled(page)


def point_at(page, *names):
    """Through the branches of these names to a value, in the first record that has the first of them."""
    *branches, value = [re.compile(rf"^{name}\b") for name in names]
    place = page.locator("#tree")
    for _ in range(50):
        if place.locator("> li").filter(has_text=(branches or [value])[0]).count():
            break
        click(page, "Next record")
    for name in branches:
        place = place.locator("> li > details").filter(has_text=name).first
        if place.get_attribute("open") is None:
            place.locator("> summary").click()
        place = place.locator("> ul")
    place.locator("> li > button").filter(has_text=value).first.click()
    settled(page)


def choose(page, column, *options):
    page.locator("#columns").get_by_role("button", name=re.compile(rf"^{column}\b")).click()
    for option in options:
        page.locator("#column").get_by_label(option).first.click()
        settled(page)
    click(page, "Done")


def rows_are(page, name):
    label = page.locator("#records option").filter(has_text=re.compile(f"^{name} ")).text_content()
    page.get_by_label("Rows are").select_option(label=label)
    settled(page)


def table(page, *names):
    headings = page.locator("#answer th").all_text_contents()
    cells = "rows => rows.map(row => [...row.cells].map(cell => (cell.querySelector('bdi') ?? cell).textContent))"
    rows = settled(page).locator("#answer tbody tr").evaluate_all(cells)
    return [tuple(row[headings.index(name)] for name in names) for row in rows]


def run(page, query):
    page.get_by_label("SPARQL query").fill(query)
    return click(page, "Run")


def assert_accessible(page):
    for scheme, width in (("dark", 360), ("light", 1280)):
        page.emulate_media(color_scheme=scheme)
        page.set_viewport_size({"width": width, "height": 720})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(settled(page), options={"resultTypes": ["violations"], "preload": False})
        serious = [each for each in found.response["violations"] if each["impact"] in ("serious", "critical")]
        assert [(each["id"], node["html"]) for each in serious for node in each["nodes"]] == []


def test_how_many_roads_of_each_kind_a_map_has(browser):
    file = outside_data("wild/osm/instances/map.osm")
    kinds = Counter(way.xpath("string(tag[@k='highway']/@v)") for way in etree.parse(file).iterfind("way"))
    with site(browser, file) as page:
        rows_are(page, "way")
        point_at(page, "tag highway")
        choose(page, "highway", "Group and count")
        assert dict(table(page, "highway", "count")) == {kind: str(count) for kind, count in kinds.items()}


def test_how_many_bytes_of_templates_each_editor_wrote_last(browser):
    file = outside_data("wild/mediawiki/instances/aawiki-20260101-pages-meta-current.xml.bz2")
    sizes = Counter()
    for each in etree.fromstring(bz2.decompress(file.read_bytes())).iterfind("{*}page[{*}ns='10']"):
        sizes[each.findtext(".//{*}username", "")] += int(each.find(".//{*}text").get("bytes"))
    with site(browser, file) as page:
        point_at(page, "ns")
        point_at(page, "revision", "text", "bytes")
        choose(page, "ns", re.compile(r"^10 "))
        choose(page, "username", "Group and count")
        choose(page, "bytes", re.compile("^Sum$"))
        found = table(page, "username", "bytes_sum")
        assert dict(found) == {name: str(size) for name, size in sizes.items()}
        assert found[0][0] == sizes.most_common(1)[0][0]


def test_how_often_women_and_men_spoke_in_a_parliament(browser):
    folder = outside_data("wild/tei-parla/instances")
    trees = [etree.parse(file) for file in folder.rglob("*.xml")]
    people = (person for tree in trees for person in tree.iter("{*}person"))
    sexes = {
        each.xpath("concat('#', @xml:id)"): each.xpath("string(*[local-name() = 'sex']/@value)") for each in people
    }
    turns = Counter(sexes.get(turn.get("who"), "") for tree in trees for turn in tree.iter("{*}u"))
    with site(browser, "--links", folder) as page:
        rows_are(page, "u")
        if page.locator("#columns").get_by_role("button", name="sex_value").count():
            click(click(page, "sex_value", "#columns"), "Remove the column")
        point_at(page, "who_target", "sex", "value")
        choose(page, "sex_value", "Group and count")
        assert dict(table(page, "sex_value", "count")) == {sex: str(count) for sex, count in turns.items()}


def test_repeats_ranges_and_order(page):
    choose(page, "total", "Descending")
    choose(page, "fee", "All in one cell")
    assert table(page, "total", "fee") == [("30", "10; 10; 5"), ("12", ""), ("7", "7"), ("1", "1")]
    choose(page, "fee", "A row each")
    click(page, "day", "#answer")
    page.get_by_label("To", exact=True).fill("2021-01")
    page.keyboard.press("Enter")
    assert_accessible(page)
    assert sorted(table(page, "fee")) == [("10",), ("10",), ("5",), ("7",)]
    click(page, "Remove the column")
    assert len(table(page, "fee")) == 6
    page.go_back()
    expect(page.locator("#status")).to_contain_text("4 rows")


def test_filters_groups_and_sums_see_every_value_unless_the_first_is_asked_for(page):
    choose(page, "fee", re.compile("^5 "))
    assert table(page, "total", "fee") == [("30", "10; 10; 5")]
    choose(click(page, "A table of"), "fee", "Group and count")
    assert dict(table(page, "fee", "count")) == {"10": "2", "5": "1", "7": "1", "1": "1", "": "1"}
    expect(page.locator("#mirror .fresh", has_text="GROUP BY ?fee")).to_be_visible()
    choose(page, "fee", "The first")
    assert dict(table(page, "fee", "count")) == {"10": "1", "7": "1", "1": "1", "": "1"}


def test_a_download_has_the_rows_beyond_the_limit_of_a_table(page):
    page.goto(page.url.replace("%22limit%22%3A1000", "%22limit%22%3A2"))
    expect(page.locator("#answer")).to_contain_text("the first 2 rows")
    with page.expect_download() as download:
        click(page, "Download")
    assert len(download.value.path().read_text().splitlines()) == 5


def test_a_link_restores_the_column_the_page_and_the_source(page):
    expect(click(page, "fee", "#columns").get_by_label("A row each")).to_be_visible()
    page.reload()
    expect(page.get_by_label("A row each")).to_be_visible()
    numbers = " ".join(map(str, range(150)))
    run(page, f"SELECT ?x ?n {{ ?b :total 30 BIND(SUBSTR(sx:text(?b), 1, 3) AS ?x) VALUES ?n {{ {numbers} }} }}")
    click(page, "Next", "#answer").get_by_role("cell", name="Amy").first.click()
    page.reload()
    # The value is computed from the whole element.
    expect(page.locator("#node mark")).to_have_text(["Amy"])
    expect(page.locator("#answer .pager")).to_contain_text("101")


def test_a_cell_leads_to_its_file_and_line_by_keyboard(page):
    run(page, "SELECT ?total ?fee { ?bill :total ?total ; :fee ?fee } ORDER BY ?fee")
    page.get_by_role("group", name="Rows").press("Tab")
    for keys, place, value in [
        (["ArrowRight", "ArrowDown"], "line 2", "5"),
        (["ArrowDown", "ArrowLeft"], "line 3", "7"),
    ]:
        for key in (*keys, "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("dialog").get_by_role("heading", level=3)).to_have_text(f"bills.xml, {place}")
        expect(page.locator("#node mark")).to_have_text(value)
        page.keyboard.press("Escape")
    page.keyboard.press("Enter")
    expect(page.locator("#node pre")).to_contain_text('<bill day="2021-01-01" total="7">')
    assert_accessible(page)


@pytest.mark.parametrize(
    ("query", "views", "marks"),
    [
        ("SELECT ?to (SUM(?t) AS ?sum) { [] :to ?to ; :total ?t } GROUP BY ?to", ["Bars"], 3),
        ("SELECT ?to ?day ?t { [] :to ?to ; :day ?day ; :total ?t }", ["Line", "Bars"], 4),
        ("SELECT ?to ?t ?fee { [] :to ?to ; :total ?t ; :fee ?fee }", ["Points", "Bars"], 4),
        ('SELECT ?to (CONCAT(STR(?day), "/..") AS ?since) { [] :to ?to ; :day ?day }', ["Timeline"], 4),
        (
            'SELECT ?to ?a ?b { [] :to ?to ; :day ?a ; :total ?t BIND(IF(?t = 1, "", IF(?t = 7, "2030", ?a)) AS ?b) }',
            ["Timeline"],
            4,
        ),
        ("CONSTRUCT WHERE { ?bill :to ?to }", ["Drawing"], 0),
    ],
)
def test_datatypes_choose_the_pictures_and_data_stays_text_in_their_files(page, query, views, marks):
    expect(run(page, query).locator("#views button")).to_have_text(["Table", *views])
    expect(click(page, views[0], "#views").locator("#answer .mark")).to_have_count(marks)
    with page.expect_download() as download:
        click(page, "Save as SVG")
    saved = etree.parse(download.value.path())
    assert HOSTILE in "".join(saved.getroot().itertext()) and not list(saved.iter("{*}script"))
    assert saved.find("{*}rect").get("fill") == "rgb(255, 255, 255)"
    click(page, "Table", "#views")


def test_large_pictures_are_cut_with_a_notice(page):
    numbers = " ".join(map(str, range(100)))
    pattern = f"VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }}"
    for query, view, notice in [
        (f"SELECT * {{ {pattern} }}", "Points", "first 5,000 of 10,000 rows"),
        (f"CONSTRUCT {{ [] :a ?a }} {{ {pattern} }}", "Drawing", "first 300 of 10,000 triples"),
    ]:
        expect(click(run(page, query), view, "#views").locator("#answer .partial")).to_contain_text(notice)
    click(page, "Table", "#views")


def test_a_link_and_a_named_query_restore_the_table_and_its_picture(page):
    choose(page, "to", "Group and count")
    click(click(page, "Bars", "#views"), "Name to, count")
    page.keyboard.type("Bills by person")
    page.keyboard.press("Enter")
    assert_accessible(page)
    other = page.context.new_page()
    other.goto(page.url)
    expect(other.get_by_role("img", name="Bars of count by to")).to_be_visible()
    click(click(click(other, "Any triples"), "Forget the unnamed"), "Bills by person")
    expect(other.locator("#columns")).to_contain_text("to grouped")
    assert table(other, "to", "count")[0] == ("Amy", "2")
    other.close()
    click(page, "Table", "#views")


def test_a_damaged_link_is_called_one(page):
    page.goto(page.url.partition("#")[0] + '#query=ASK{}&table={"of":"urn:a> } #"}')
    expect(page.get_by_role("alert")).to_contain_text("damaged")
    expect(page.locator("#answer")).to_have_text("true")


def test_the_vocabulary_is_accessible_and_in_the_link(page):
    page.get_by_role("tab", name="Vocabulary").click()
    page.get_by_role("searchbox").fill("fee")
    page.reload()
    expect(page.locator("#class mark")).to_have_text(":fee")
    assert_accessible(page)


def test_worlds_apply_to_the_answer_the_document_and_mql(browser, tmp_path):
    file = shutil.copy(EXAMPLES / "variants/guide.graph", tmp_path / "guide.graph")
    with site(browser, "--context", "lang=fr", file) as page:
        assert table(run(page, "SELECT ?menu { [] :menu ?menu }"), "menu") == [("French menu",)]
        page.get_by_label("lang", exact=True).select_option(label="any")
        assert len(table(page, "menu")) == 3
        page.get_by_label("lang", exact=True).select_option("gr")
        assert table(page, "menu") == [("Greek menu",)]

        page.get_by_role("tab", name="Document").click()
        expect(page.locator("#document .node.dimmed text")).to_have_text(["English menu", "French menu", "Tasty"])
        page.locator("#document").get_by_label("inherited context").check()
        expect(page.locator("#document .node", has_text="Poseidonos")).to_contain_text("[season=summer]")
        assert_accessible(page)
        file.write_text(file.read_text(encoding="utf-8").replace("Greek menu", "Carte"), encoding="utf-8")
        expect(page.locator("#document")).to_contain_text("Carte")
        xml = click(page, "XML").locator("#document pre").text_content()
        assert "Carte" in xml and "French" not in xml

        page.get_by_role("tab", name="MQL").click()
        page.get_by_label("MQL query").fill("select X from recreation_guide.music_club.menu X")
        page.keyboard.press("Control+Enter")
        page.reload()
        expect(page.locator("#mql-answer .atomic text:first-of-type")).to_have_text(["Carte"])
        expect(page.get_by_label("The translation")).to_contain_text("xquery version")
        assert_accessible(page)


def test_a_date_hides_what_did_not_hold_and_only_served_files_are_drawn(browser, tmp_path):
    file = shutil.copy(EXAMPLES / "time/company.xml", tmp_path / "company.xml")
    (tmp_path / "other.xml").write_text("<other/>")
    with site(browser, "--dimensions", "dates", file) as page:
        run(page, "SELECT ?amount { [] :salary/:amount ?amount } ORDER BY ?amount")
        page.get_by_label("date", exact=True).fill("1993-05-17")
        page.keyboard.press("Enter")
        assert table(page, "amount") == [("1000",), ("2500",)]
        page.get_by_role("tab", name="Document").click()
        expect(click(page, "Graph").locator("#document .atomic:not(.dimmed)", has_text="2500")).to_have_count(1)
        expect(page.locator("#document .atomic.dimmed", has_text="3000")).to_have_count(1)
        many = "<boss><pay><sum>7</sum></pay></boss>" * 2000
        file.write_text(file.read_text().replace("</company>", f"{many}</company>"))
        expect(page.locator("#document .more text")).to_have_text(["1,980 more"])
        url = page.url.partition("#")[0]
        for name in (f"{url}data/other.xml", (tmp_path / "other.xml").as_uri()):
            assert page.request.get(f"{url}page/graph", params={"document": name}).status == 404
