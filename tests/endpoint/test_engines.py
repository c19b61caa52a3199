"""The endpoint on the engines that are not forked, and with reasoning."""

import pytest

from tests.support.basex import running_server
from tests.support.environment import EXAMPLES, program
from tests.support.runaways import ENDLESS, HUGE, eventually, held_in
from tests.support.server import serving

PERSONS = EXAMPLES / "persons"
MANES = "SELECT ?mane { ?lion :Mane ?mane }"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/zoo.xml").write_text("<Zoo><Lion><Age>3</Age></Lion></Zoo>")
    return tmp_path / "data"


def test_shards_follow_their_files_and_their_answers_are_limited(folder, tmp_path):
    (folder / "large.xml").write_text(f"<Zoo>{'<Keeper>someone</Keeper>' * 1000}</Zoo>")
    (temporary := tmp_path / "temporary").mkdir()
    options = "--memory-limit", "100kB", "--answer-size", "1MB"
    with serving(*options, folder, environment={"TMPDIR": str(temporary)}) as server:
        assert server.column("SELECT ?lion { ?lion :Age 3 }") == [server.url + "data/zoo.xml#element(/1/1)"]
        (folder / "more.xml").write_text("<Zoo><Lion><Mane>long</Mane></Lion></Zoo>")
        assert server.column(MANES) == ["long"]
        assert server.query("ASK {").status == 400
        for query in HUGE, "SELECT ?k ?x { ?k a :Zoo_Type } VALUES ?x {" + " 1" * 5000 + "}":
            assert server.query(query).text.startswith("the answer passed the size limit of 1 MB\n")
            assert eventually(lambda: held_in(temporary, server.process.pid) < 100_000)


def test_a_database_is_followed_and_its_queries_are_limited(folder, tmp_path):
    program("basexserver")
    (tmp_path / "basex").mkdir()
    with (
        running_server(tmp_path / "basex") as basex,
        serving("--timeout", 3, "--answer-size", "1MB", basex.load([folder, PERSONS / "persons.xml"], "zoo")) as server,
    ):
        assert server.column("SELECT ?lion { ?zoo :Lion ?lion }") == [server.url + "data/zoo.xml#element(/1/1)"]
        basex.execute("OPEN zoo", "ADD TO more.xml <Zoo><Lion><Mane>long</Mane></Lion></Zoo>")
        assert server.column(MANES) == ["long"]
        assert server.query(HUGE).text.startswith("the answer passed the size limit of 1 MB\n")
        assert server.query(ENDLESS).status == 504


def test_rules_also_apply_to_names_that_come_later(folder, tmp_path):
    (tmp_path / "rules.rq").write_text("CONSTRUCT { ?lion :look ?mane } { ?lion :Mane ?mane }")
    with serving("--rules", tmp_path / "rules.rq", folder) as server:
        (folder / "more.xml").write_text("<Zoo><Lion><Mane>long</Mane></Lion></Zoo>")
        assert server.column("SELECT ?look { ?lion :look ?look }") == ["long"]


def test_a_strict_server_or_request_refuses_an_answer_that_has_a_warning(folder):
    (folder / "zoo.xml").write_text("<Zoo><Lion><Age>3</Age></Lion>\n<Lion><Age>old</Age></Lion></Zoo>")
    failing = "SELECT ?age { ?lion :Age ?age FILTER(xsd:integer(?age) > 1) }"
    with serving(folder) as server:
        [warning] = server.query(failing).warnings
        assert '"old" (zoo.xml:2)' in warning["message"]
        assert server.query(failing, strict="true").status == 422
        assert server.query(failing, strict="yes").status == 400
    with serving("--strict", folder) as server:
        refusal = server.query(failing, strict="false")
        assert (refusal.status, warning["message"] in refusal.text) == (422, True)
        assert sorted(server.column("SELECT ?age { ?lion :Age ?age }")) == ["3", "old"]
