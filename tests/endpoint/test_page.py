"""The page, in a real browser against a real server."""

import re
from urllib.parse import urlencode
from xml.sax.saxutils import escape

import pytest
from playwright.sync_api import expect

from tests.support.browser import launched, visit
from tests.support.environment import PROJECT
from tests.support.server import running, serving
from tests.support.vocabularies import corpus

HOSTILE = [
    "<img src=x onerror=\"document.title='run'\"><script>document.title='run'</script>",
    '=1+1\t"quoted" \\n \\u0041 &amp;\nΕπιστήμη 😀\u2028.',
]
MOUNTED = """
import socket, sys, uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from sparql2xq.endpoint import create_app

listener = socket.create_server(("127.0.0.1", 0))
url = f"http://127.0.0.1:{listener.getsockname()[1]}/under/here/"
app = Starlette(routes=[Mount("/under/here", create_app(sys.argv[1], url=url, workers=1))])
print(url + "sparql", flush=True)
uvicorn.Server(uvicorn.Config(app)).run([listener])
"""


browser = pytest.fixture(launched, scope="module", name="browser")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    author = '<author born="1900"><name>Ash</name></author>'
    books = "".join(
        f'<book pages="{100 + number}"><title>{escape(title)}</title>{author}</book>'
        for number, title in enumerate([*HOSTILE, "Trees", "long " * 6000])
    )
    (folder / "shop.xml").write_text(f"<shop>{books}</shop>", encoding="utf-8")
    with serving("--workers", "2", folder) as server:
        yield server


@pytest.fixture(scope="module")
def shared_page(browser, server):
    with visit(browser, server.url) as page:
        expect(page.locator("#status")).to_contain_text("4 rows")
        yield page


@pytest.fixture
def page(shared_page):
    shared_page.keyboard.press("Escape")
    shared_page.get_by_role("tab", name="Query").click()
    return shared_page


def editor(page):
    return page.get_by_label("SPARQL query")


def run(page, query=None):
    if query:
        editor(page).fill(query)
    editor(page).press("Control+Enter")
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


def column(page, number):
    return page.locator(f"#answer td:nth-child({number + 1})")


def cross_product(*sizes):
    tables = (f"VALUES ?v{index} {{ {' '.join(map(str, range(size)))} }}" for index, size in enumerate(sizes))
    return " ".join(tables)


def downloaded(page, label):
    page.get_by_label("Download format").select_option(label=label)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    return download.value.suggested_filename, download.value.path().read_bytes().decode()


def test_every_starter_shows_rows(page):
    starters = page.get_by_role("navigation", name="Start from").get_by_role("button")
    expect(starters.last).to_have_text("Any triples")
    for starter in starters.all():
        starter.click()
        expect(page.locator("#status")).to_have_text(re.compile(r"^[1-9]\d* (row|triple)"))
        expect(starter).to_have_attribute("aria-current", "true")


def test_a_starter_can_be_undone(page):
    editor(page).fill("# my own work")
    page.get_by_role("button", name="Any triples").click()
    editor(page).press("Control+z")
    expect(editor(page)).to_have_value("# my own work")


def test_the_editor_colours_tokens(page):
    query = 'select ?s { # a "remark"\n\n  ?s :title "a # b" ; <urn:x#y> 1.5 }'
    editor(page).fill(query)
    kinds = {"keyword": ["select"], "comment": ['# a "remark"'], "string": ['"a # b"'], "iri": ["<urn:x#y>"]}
    for kind, texts in kinds.items():
        assert page.locator(f"#mirror .{kind}").all_text_contents() == texts
    assert page.locator("#mirror > div").all_text_contents() == query.split("\n")


@pytest.mark.parametrize(
    ("before", "typed", "keys", "after"),
    [
        ("?s ", ":ti", ["Enter"], "?s :title"),
        ("?s a ", ":_ty", ["ArrowDown", "Tab"], "?s a :book_Type"),
        ("?s ", ":title", ["Enter"], "?s :title\n"),
        ("?s ", ":ti", ["Escape", "Enter"], "?s :ti\n"),
        ("# ", ":ti", ["Enter"], "# :ti\n"),
        ("?book ", "?b", ["Control+Space", "Enter"], "?book ?book"),
        ("", "opt", ["Control+Space", "Enter"], "OPTIONAL"),
        ("PREFIX : <urn:x> PREFIX v: <urn:sparql2xq:vocab#> ", "v:ti", ["Tab"], "#> v:title"),
        ("  ASK ", "{", ["Enter"], "  ASK {\n    "),
    ],
)
def test_completion(page, before, typed, keys, after):
    editor(page).fill(before)
    editor(page).press_sequentially(typed)
    for key in keys:
        editor(page).press(key)
    assert editor(page).input_value().endswith(after)
    expect(page.get_by_role("listbox")).to_be_hidden()


def test_reifiers_are_coloured_and_offered(page):
    editor(page).fill("ASK { <<<urn:s> ?p ?o ~?r>> ?q ?z {|sx:line 1|} . ?r ?y <<(?s ?p <urn:o>)>> . ?s :title ?t ")
    expect(page.locator("#mirror .reifier")).to_have_text(["<<", "~", ">>", "{|", "|}", "<<(", ")>>"])
    editor(page).press("Control+Space")
    editor(page).press("Enter")
    editor(page).press_sequentially(" . ?e sx:chi")
    editor(page).press("Enter")
    assert editor(page).input_value().endswith("?t ~ ?e . ?e sx:child")


def test_an_error_is_shown_at_its_place(page):
    run(page, 'SELECT * {\n  ?s :title "😀😀😀" oops }')
    expect(page.locator("#mirror span[data-problem=error]")).to_have_text("oops")
    expect(page.get_by_role("button", name="Download")).to_be_hidden()
    page.locator("#problems").get_by_role("button", name="line 2").click()
    assert editor(page).evaluate("editor => editor.value.slice(editor.selectionStart)") == "oops }"


def test_a_warning_explains_an_empty_answer(page):
    run(page, "SELECT * { ?s :titel ?o }")
    expect(page.locator("#mirror span[data-problem=warning]")).to_have_text(":titel")
    expect(page.locator("#problems")).to_contain_text("Did you mean :title?")
    expect(page.locator("#answer")).to_contain_text("Nothing matches")


def test_truth_values_graphs_and_unbound_variables(page):
    run(page, "PREFIX select: <urn:x#> # SELECT\nask { ?s :pages 7 }")
    expect(page.locator("#answer")).to_have_text("false")
    run(page, 'CONSTRUCT { <urn:a> :b "c d ."@en } {}')
    expect(page.locator("#answer td")).to_have_text(["1", "urn:a", ":b", "c d .@en"])
    assert '"c d ."@en' in downloaded(page, "Turtle")[1]
    run(page, 'SELECT * { VALUES ?a { UNDEF "" 1.5 true "2020"^^xsd:gYear } }')
    assert sorted(column(page, 1).all_text_contents()) == ["", "1.5", "2020xsd:gYear", "empty", "truexsd:boolean"]


def test_hostile_text_stays_text(page):
    run(page, "SELECT ?title ?s { ?s :title ?title ; :pages ?n FILTER(?n < 102) } ORDER BY ?n")
    assert column(page, 1).all_text_contents() == HOSTILE
    name, content = downloaded(page, "Spreadsheet")
    assert name == "results.csv"
    assert content.startswith("\ufefftitle,s") and "\"'=1+1" in content
    column(page, 2).first.get_by_role("button").click()
    expect(page.get_by_role("region", name="Triples")).to_contain_text(HOSTILE[0])
    expect(page.get_by_role("region", name="Source XML")).to_contain_text(escape(HOSTILE[0]))
    expect(page.locator("body :is(img, script)")).to_have_count(0)
    expect(page).to_have_title("sparql2xq")


def test_only_web_addresses_are_links(page):
    run(
        page, "SELECT * { VALUES ?iri { <javascript:alert(1)> <data:text/html,x> <file:///x> <https://example.org/> } }"
    )
    expect(column(page, 1)).to_have_count(4)
    assert [link.get_attribute("href") for link in page.locator("#answer a").all()] == ["https://example.org/"]


def test_a_node_opens_its_triples_and_xml_and_leads_on(page):
    run(page, 'SELECT ?author { [] :title "Trees" ; :author ?author }')
    opener = column(page, 1).get_by_role("button")
    opener.press("Enter")
    source = page.get_by_role("region", name="Source XML")
    expect(page.get_by_role("region", name="Triples")).to_contain_text(":born1900")
    expect(source).to_contain_text('/shop[1]/book[3]/author[1]<author born="1900"><name>Ash</name></author>')
    page.get_by_role("region", name="Pointed at by").get_by_role("button", name="#element(/1/3)").click()
    expect(source).to_contain_text("<title>Trees</title>")
    page.get_by_role("button", name="Back").click()
    expect(page.get_by_role("dialog")).to_have_accessible_name("shop.xml#element(/1/3/2)")
    page.keyboard.press("Escape")
    expect(opener).to_be_focused()


def test_long_texts_and_large_nodes_are_cut_short(page):
    run(page, "SELECT ?title ?s { ?s :title ?title ; :pages 103 }")
    assert len(column(page, 1).text_content()) < 400
    page.get_by_role("button", name="all 30,000 characters").click()
    assert column(page, 1).locator(".text").text_content() == "long " * 6000
    column(page, 2).get_by_role("button").click()
    expect(page.get_by_role("region", name="Source XML")).to_contain_text("This is the start of 30,")
    assert len(page.locator("#node pre").text_content()) == 20_000


def test_a_large_answer_is_shown_in_pages(page):
    run(page, f"SELECT ?v0 {{ {cross_product(500, 400)} }}")
    expect(page.locator("#status")).to_have_text(re.compile("^200,000 rows"))
    expect(column(page, 0)).to_have_count(100)
    page.get_by_role("button", name="Next", exact=True).click()
    expect(column(page, 0).first).to_have_text("101")
    page.get_by_role("spinbutton", name="Page").fill("9999")
    page.keyboard.press("Enter")
    expect(column(page, 0).last).to_have_text("200,000")
    expect(page.locator("#answer")).not_to_contain_text("only a part")


def test_a_part_of_an_answer_is_called_one(page):
    run(page, f"SELECT ?v0 {{ {cross_product(500, 501)} }}")
    expect(page.locator("#status")).to_contain_text("First 250,000 rows")
    expect(page.locator("#answer")).to_contain_text("only a part")
    assert downloaded(page, "TSV")[1].count("\n") == 1 + 250_500


def test_a_query_can_be_cancelled(page):
    editor(page).fill(f"SELECT (SUM(?v0 * ?v1 * ?v2 * ?v3) AS ?n) {{ {cross_product(300, 300, 300, 300)} }}")
    page.get_by_role("button", name="Run", exact=True).click()
    with page.expect_event("requestfailed"):
        page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("Cancelled")
    run(page, "ASK {}")
    expect(page.locator("#answer")).to_have_text("true")


def test_the_xquery_follows_the_editor(page, server):
    query = "SELECT ?t { ?s :title ?t }"
    toggle = page.get_by_role("button", name="XQuery", exact=True)
    editor(page).fill("SELECT {")
    toggle.click()
    expect(page.get_by_label("Generated XQuery")).to_contain_text("No XQuery yet")
    editor(page).fill(query)
    expect(page.get_by_label("Generated XQuery")).to_contain_text("xquery version")
    translation = server.request("translate?" + urlencode({"query": query})).text
    assert page.get_by_label("Generated XQuery").text_content() == translation
    toggle.click()


def test_the_vocabulary_is_searched_and_walked_by_keyboard(page):
    page.get_by_role("tab", name="Query").press("ArrowRight")
    page.get_by_role("searchbox").fill("BORN")
    expect(page.locator("#classes li")).to_have_count(1)
    expect(page.locator("#class mark")).to_have_text(":born")
    page.get_by_role("group", name=":author_Type and its neighbours").get_by_role("link").press("Enter")
    expect(page.get_by_role("heading", name=":book_Type")).to_be_focused()
    expect(page.locator("#class").get_by_role("link")).to_have_count(2)
    page.get_by_role("button", name="Query this class").press("Enter")
    expect(page.locator("#status")).to_contain_text("4 rows")


def test_a_shared_link_and_the_history_bring_a_query_back(page):
    query = 'SELECT ?x { BIND("a+b & 100% #é" AS ?x) }'
    editor(page).fill(query)
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("#toast")).to_have_text("The link is copied.")
    link = page.evaluate("navigator.clipboard.readText()")
    run(page, "ASK {}")
    page.go_back()
    expect(editor(page)).to_have_value(query)
    other = page.context.new_page()
    other.goto(link)
    expect(column(other, 1)).to_have_text("a+b & 100% #é")
    other.close()


def test_a_narrow_dark_screen(browser, server):
    with visit(browser, server.url, "SELECT * { ?s ?p ?o }") as page:
        background = "getComputedStyle(document.body).backgroundColor"
        light = page.evaluate(background)
        page.emulate_media(color_scheme="dark")
        page.set_viewport_size({"width": 340, "height": 700})
        assert page.evaluate(background) != light
        expect(page.locator("#answer table")).to_be_visible()
        for tab in page.get_by_role("tab").all():
            tab.click()
            assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_data_that_cannot_be_counted_still_has_starters_and_a_vocabulary(browser, server):
    with visit(browser, server.url, counted="null") as page:
        expect(page.locator("#answer table")).to_be_visible()
        page.get_by_role("tab", name="Vocabulary").click()
        expect(page.locator("#classes")).to_contain_text(":book_Type")
        expect(page.get_by_label("Only what is in the data")).to_be_hidden()


def test_under_a_path_and_with_a_token(browser):
    data, environment = corpus("persons").documents[0], {"SPARQL2XQ_TOKEN": "open-sesame"}
    with running("-c", MOUNTED, data, environment=environment) as server, visit(browser, server.url) as page:
        for token, note in [("wrong", "Ask whoever"), ("open-sesame", "refused")]:
            expect(page.get_by_role("dialog")).to_contain_text(note)
            page.get_by_label("Token", exact=True).fill(token)
            page.keyboard.press("Enter")
        expect(page.locator("#answer table")).to_be_visible()
        page.reload()
        expect(page.locator("#answer table")).to_be_visible()
        assert "sesame" not in page.url
        assert downloaded(page, "JSON")[1].startswith('{"head"')


def test_no_module_turns_text_into_markup():
    modules = list((PROJECT / "sparql2xq/endpoint/page/static").glob("*.js"))
    sinks = re.compile(r"(inner|outer|insertAdjacent|set)HTML|document\.write|\beval\(|new Function")
    assert modules and [module.name for module in modules if sinks.search(module.read_text(encoding="utf-8"))] == []
