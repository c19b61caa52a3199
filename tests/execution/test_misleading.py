"""An answer that would mislead gets one true warning, whose advice works. A right one gets none."""

from contextlib import ExitStack
from functools import cache

import pytest

from sparql2xq import Mapping, StrictError, connect
from sparql2xq.cli.main import run
from sparql2xq.execution.stores.saxon.store import SaxonStore
from tests.support.misleading import CASES, PADDED, XS, check, write

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
MISLEADING, RIGHT = "SELECT (MAX(?t) AS ?m) { ?c :time ?t }", "SELECT (MAX(xsd:double(?t)) AS ?m) { ?c :time ?t }"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return cache(lambda name: write(tmp_path_factory.mktemp(name), name))


@pytest.fixture(scope="module")
def opened(files):
    with ExitStack() as stack:
        yield cache(lambda name: stack.enter_context(connect(*files(name))))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.query)
def test_a_query(opened, case):
    """The second time it is prepared, if it had no warning."""
    for _ in range(2):
        check(opened(case.data), case)


def test_a_prepared_lookup_warns_only_for_the_record_that_fails(opened):
    for code in "abacbc":
        result = opened("schema").query(f'SELECT ?q {{ ?i :code "{code}" ; :qty ?q FILTER(?q > 1) }}')
        assert bool(result.warnings) == (code == "c")


def test_clean_values_are_screened_once_for_all_queries(files, monkeypatch):
    with connect(*files("plain")) as db:
        for limit in range(3):
            db.query(f"SELECT ?a {{ ?r :a ?a FILTER(?a > {limit}) }}")
        programs, run_program = [], SaxonStore.run
        monkeypatch.setattr(SaxonStore, "run", lambda *given: programs.append(given) or run_program(*given))
        assert not db.query("SELECT ?a { ?r :a ?a FILTER(?a * 2 < 7) }").warnings
    assert len(programs) == 1


def test_strings_keep_the_spelling_of_a_version(files):
    paths, _ = files("plain")
    with connect(paths, Mapping.infer(paths, strings=True), strict=True) as db:
        assert len(db.query("SELECT DISTINCT ?v { ?p :version ?v }")) == 3


def test_versions_sort_as_their_warning_says(files, opened):
    paths, query = files("figures")[0], "SELECT ?v { ?o :ver ?v } ORDER BY "
    assert opened("figures").query(query + "?v").warnings[0].endswith(f"(strings=True) and write {PADDED}.")
    with connect(paths, Mapping.infer(paths, strings=True), strict=True) as db:
        assert db.query(query + PADDED).serialize("csv").split() == [b"v", b"1.2", b"1.9", b"1.10"]


def test_an_inferred_mapping_is_not_sent_to_validate(tmp_path):
    (tmp_path / "a.xml").write_text("<r><a>1</a></r>")
    (tmp_path / "b.xml").write_text("<r><b><a>1</a></b></r>")
    (tmp_path / "c.xml").write_text("<r/>")
    for file, words in ("b.xml", "does not cover /r/b"), ("c.xml", "the data has no :a."):
        with connect(tmp_path / file, Mapping.infer(tmp_path / "a.xml")) as db:
            (warning,) = db.query("ASK { ?r :a ?a }").warnings
        assert words in warning
        assert "validate" not in warning


def test_a_hidden_name_is_not_said_to_be_absent(tmp_path):
    (tmp_path / "a.xml").write_text('<a><b audience="x"><n>1</n></b></a>')
    with connect(tmp_path / "a.xml", dimensions=["dita"], context="audience=y") as db:
        assert db.query("ASK { ?s :n 1 }").warnings[-1].endswith("nothing that holds in this context has :n.")


def test_a_name_is_found_in_its_xs2owl_form(files):
    paths, _ = files("schema")
    with connect(paths, Mapping.from_schema(paths[0].with_name("schema.xsd"), naming="xs2owl")) as db:
        assert db.query("ASK { ?i :code ?c }").warnings[0].endswith("Did you mean :code__xs_string?")
        assert db.query("ASK { ?i :code__xs_string ?c }", strict=True)


def test_a_wrong_root_names_the_namespace_of_the_given_schema(tmp_path, capsys):
    def schema(name, imports=""):
        text = XS.format(f'{imports}<xs:element name="{name}" type="xs:string"/>')
        (tmp_path / f"{name}.xsd").write_text(text.replace(">", f' targetNamespace="urn:{name}">', 1))
        return f'<xs:import namespace="urn:{name}" schemaLocation="{name}.xsd"/>'

    schema("order", "".join(map(schema, "abcd")))
    (tmp_path / "d.xml").write_text('<Quote xmlns="urn:quote"/>')
    assert run(["query", "-q", "ASK {}", "--schema", str(tmp_path / "order.xsd"), str(tmp_path / "d.xml")]) == 1
    assert "describes namespace urn:order," in capsys.readouterr().err


def test_terms_counts_what_the_schema_leaves_out(files, capsys):
    [path], _ = files("schema")
    assert run(["terms", "--schema", str(path.with_name("schema.xsd")), str(path)]) == 0
    warning = capsys.readouterr().err
    assert "does not cover 3 of the 11 elements, such as /r/group, /r/Income. `sparql2xq validate" in warning
    assert run(["terms", str(path)]) == 0
    assert not capsys.readouterr().err


def test_terms_counts_the_text_that_a_mapping_does_not_read(tmp_path, capsys):
    (tmp_path / "a.xml").write_text("<parts><part><name>a<i>b</i></name><fee>1</fee><fee>2</fee></part></parts>")
    (tmp_path / "mapping.xml").write_text("""<mapping xmlns="urn:sparql2xq:mapping" version="1">
      <prefix name="ex" iri="http://example.org/"/>
      <place path="//part" class="ex:Part"><property name="ex:name" value="name"/></place></mapping>""")
    assert run(["terms", "--mapping", str(tmp_path / "mapping.xml"), str(tmp_path / "a.xml")]) == 0
    assert "has the text of 2 elements, such as <fee>." in capsys.readouterr().err


def test_strictness_in_the_library(files):
    with connect(*files("plain"), strict=True) as db:
        with pytest.raises(StrictError, match="as text") as raised:
            db.query(MISLEADING)
        assert raised.value.warnings == db.query(MISLEADING, strict=False).warnings
        assert db.query(RIGHT)


def test_a_skipped_file_is_not_strict(files, tmp_path):
    (broken := tmp_path / "broken.xml").write_text("<r>")
    with connect([*files("plain")[0], broken], skip_invalid=True) as db, pytest.raises(StrictError, match="skipped"):
        db.query(RIGHT, strict=True)


def test_a_strict_command_leaves_its_output_file_as_it_was(files, tmp_path, capsys):
    (output := tmp_path / "answer.csv").write_text("before")
    command = ["query", "--strict", "--format", "csv", str(files("plain")[0][0]), "-o", str(output), "-q"]
    assert run([*command, MISLEADING]) == 1
    assert (output.read_text(), list(tmp_path.iterdir())) == ("before", [output])
    assert capsys.readouterr().err.count("as text") == 1
    assert run([*command, RIGHT]) == 0
    assert output.read_text().split() == ["m", "120.25"]


def test_a_join_of_unrelated_texts_is_just_empty(opened):
    assert not opened("feed").query("SELECT ?i { ?i :top ?n . ?u :nick ?n }", strict=True)


def test_numbers_of_an_rdf_file_that_are_sorted_as_text(files, tmp_path):
    (graph := tmp_path / "g.ttl").write_text('<urn:a> <urn:rank> "9" . <urn:b> <urn:rank> "10" .')
    with connect(files("plain")[0], graphs=graph) as db:
        [warning] = db.query("SELECT ?v { ?s <urn:rank> ?v } ORDER BY ?v").warnings
        assert warning.endswith("Write xsd:decimal(?v).")
        assert not db.query("SELECT ?v { ?s <urn:rank> ?v } ORDER BY xsd:decimal(?v)").warnings
