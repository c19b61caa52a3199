"""Connections to a database."""

import socket
import threading

import pytest

import sparql2xq
from sparql2xq.base.cancellation import AnswerSizeError, answers_up_to, cancelled_by
from sparql2xq.cli.main import run
from sparql2xq.documents.fit import RootCheck
from sparql2xq.errors import DocumentError, Sparql2xqWarning, StoreError, TimeLimitError
from sparql2xq.execution.requests import QueryRequest
from sparql2xq.execution.stores.basex import BasexStore
from sparql2xq.execution.stores.basex.address import PASSWORD_VARIABLE, Address
from sparql2xq.execution.stores.basex.dialect import Dialect
from sparql2xq.syntax.xquery.module import Module
from tests.execution.basex.helpers import BASE, PERSONS, lines, persons_mapping
from tests.support.basex import HOST
from tests.support.failing_paths import each_failing_path, files_for, ids_in
from tests.support.waiting import soon

pytestmark = pytest.mark.filterwarnings("error::sparql2xq.errors.Sparql2xqWarning")

NAMES = "SELECT ?name { ?p :LastName ?name }"
ALL_NAMES = ["Alder", "Birch", "George", "Βλάχου"]
ENDLESS = "SELECT (SUM(STRLEN(CONCAT(?a, ?b, ?c, ?d))) AS ?sum) { ?w :t ?a . ?x :t ?b . ?y :t ?c . ?z :t ?d }"


@pytest.fixture
def address(server, database):
    return server.load([PERSONS], database)


def connected(address):
    return sparql2xq.connect(address, persons_mapping())


def test_documents_are_named_by_the_base_or_else_the_address(server, database, address):
    for base, start in ((BASE, BASE), (None, f"basex://{HOST}:{server.port}/{database}/")):
        with sparql2xq.connect(address, persons_mapping(), base) as db:
            assert lines(db, 'SELECT ?p { ?p :id "e1" }') == [f"{start}persons.xml#element(/1/2)"]
            assert lines(db, f"SELECT ?id {{ <{start}persons.xml#element(/1/3)> :id ?id }}") == ["p2"]
    with pytest.raises(DocumentError, match="not an absolute IRI"):
        sparql2xq.connect(address, persons_mapping(), "data/")


def test_commands_take_an_address(address, capfd):
    assert run(["terms", address]) == 0
    assert ":LastName" in capfd.readouterr().out
    assert run(["query", "--format", "csv", "-q", NAMES, address]) == 0
    assert sorted(capfd.readouterr().out.split()[1:]) == ALL_NAMES


def test_a_long_answer_arrives_whole(server, database, write):
    texts = [f"{number}{'é' * 100}" for number in range(3000)]
    file = write("r.xml", "<r>" + "".join(f"<t>{text}</t>" for text in texts) + "</r>")
    with sparql2xq.connect(server.load([file], database)) as db:
        assert lines(db, "SELECT ?t { ?r :t ?t }") == sorted(texts)


@pytest.mark.parametrize("flush", ["true", "false"])
def test_a_query_sees_changes_that_undo_what_was_measured(flush, server, database, address):
    with connected(address) as db, server.session() as writer:
        assert lines(db, NAMES) == ALL_NAMES
        assert lines(db, 'SELECT ?name { ?p :id "x" ; :LastName ?name }') == []
        writer.execute(f"SET AUTOFLUSH {flush}")
        writer.execute(f"OPEN {database}")
        writer.execute('XQUERY replace value of node //*[@id = "p1"]/@id with " x "')
        assert lines(db, 'SELECT ?name { ?p :id "x" ; :LastName ?name }') == ["Alder"]


def test_a_query_that_could_match_nothing_sees_new_documents(server, database, write):
    with connected(server.load([write("none.xml", "<Persons/>")], database)) as db:
        with pytest.warns(sparql2xq.Sparql2xqWarning, match="the data has no :LastName"):
            assert lines(db, NAMES) == []
        server.load([PERSONS], database)
        assert lines(db, NAMES) == ALL_NAMES
        assert [db.refresh(), db.refresh()] == [True, False]


def test_refresh_tells_of_changes(server, database, address):
    with sparql2xq.connect(address, persons_mapping()) as db:
        assert not db.refresh()
        server.load([PERSONS], database)
        assert db.refresh()


def test_a_missing_database(server, database, address):
    with connected(address) as db:
        server.execute(f"DROP DB {database}")
        with pytest.raises(DocumentError, match="there is no such database"):
            db.query(NAMES)
    with pytest.raises(DocumentError, match="there is no such database"):
        sparql2xq.connect(address)


def test_documents_with_other_roots_are_left_out(server, database, write):
    address = server.load([write("other.xml", "<list><Person><LastName>X</LastName></Person></list>")], database)
    with pytest.raises(DocumentError, match=r"other\.xml:1: the root <list>"):
        sparql2xq.connect(address, persons_mapping())
    server.load([PERSONS, write("z.xml", "<Persons/>")], database)
    with pytest.warns(Sparql2xqWarning, match="left out"), sparql2xq.connect(address, persons_mapping(), BASE) as db:
        assert lines(db, NAMES) == ALL_NAMES
        assert lines(db, "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }") == [BASE + "persons.xml", BASE + "z.xml"]


def test_two_documents_may_not_share_a_path(server, database):
    server.execute(f"CREATE DB {database}", "ADD TO a.xml <r/>", "ADD TO a.xml <r/>")
    with pytest.raises(DocumentError, match=r"2 documents have the path a\.xml"):
        sparql2xq.connect(server.address(database))


def test_dropped_white_space_is_reported(server, database, write):
    text = "<r> <t> a </t> </r>"
    server.execute(f"SET {server.dialect.trimming} true", f"CREATE DB {database} {text}")
    with pytest.warns(Sparql2xqWarning, match="may have dropped"):
        sparql2xq.connect(server.address(database)).close()
    server.execute(f"SET {server.dialect.trimming} false", f"CREATE DB {database} {text}")
    sparql2xq.connect(server.address(database)).close()
    sparql2xq.connect(server.load([write("r.xml", "<r><t>a</t></r>")], database + "-compact")).close()


def test_a_time_limit_stops_the_query_on_the_server(server, database, write):
    file = write("r.xml", "<r>" + "".join(f"<t>t{number}</t>" for number in range(400)) + "</r>")
    with sparql2xq.connect(server.load([file], database), timeout=2) as db:
        with pytest.raises(TimeLimitError, match="time limit of 2 s"):
            db.query(ENDLESS)
        assert soon(lambda: server.execute(f"XQUERY count({server.dialect.jobs}:list())") == "1")
        assert lines(db, "SELECT (COUNT(*) AS ?n) { ?r :t ?t }") == ["400"]


def test_an_answer_that_is_too_large_is_stopped_on_the_server(server, address):
    store = BasexStore(address, None, RootCheck(), None)
    with answers_up_to(1000), pytest.raises(AnswerSizeError):
        store.run(Module({}).program(f'(1 to 100000000000) ! concat(., "{"x" * 1000}")', False))
    assert soon(lambda: server.execute(f"XQUERY count({server.dialect.jobs}:list())") == "1")
    store.close()


def test_a_query_for_which_nobody_waits_is_stopped_on_the_server(server, database, write):
    file = write("r.xml", "<r>" + "".join(f"<t>t{number}</t>" for number in range(400)) + "</r>")
    gone = threading.Event()
    leaving = threading.Thread(target=lambda: soon(running) and gone.set())

    def running():
        jobs = server.dialect.jobs
        return server.execute(f"XQUERY {jobs}:list-details()[@id != {jobs}:current()][@state = 'running']/@id/string()")

    with sparql2xq.connect(server.load([file], database), timeout=600) as db:
        leaving.start()
        with pytest.raises(StoreError, match="cancelled"), cancelled_by(gone):
            db._dispatcher.result(QueryRequest(ENDLESS))
        leaving.join()
        assert soon(lambda: not running())
        assert lines(db, "SELECT (COUNT(*) AS ?n) { ?r :t ?t }") == ["400"]


@pytest.mark.parametrize("version", ["8.6.7", "9.6.4"])
def test_an_older_version_is_refused(version):
    with pytest.raises(StoreError, match=f"the server is BaseX {version}, and sparql2xq needs 9.7 to 12"):
        Dialect.of(version, "server")


def test_a_newer_version_gets_a_warning():
    assert [Dialect.of(version, "server").warning for version in ("9.7", "10.0", "11.9", "12.4 beta")] == [None] * 4
    assert "BaseX 13.0 beta. sparql2xq is made for 9.7 to 12" in Dialect.of("13.0 beta", "server").warning


def test_a_reader_may_query_but_cannot_stop_a_query(server, database, address):
    server.execute(f"CREATE USER {database} {server.password}", f"GRANT read ON {database} TO {database}")
    with pytest.warns(Sparql2xqWarning, match="only an admin"):
        db = sparql2xq.connect(server.address(database, user=database), timeout=60)
    with db:
        assert lines(db, NAMES) == ALL_NAMES


def test_the_next_query_reconnects(server, database, address):
    server.execute(f"CREATE USER {database} {server.password}", f"GRANT read TO {database}")
    store = BasexStore(server.address(database, user=database), None, RootCheck(), None)
    answer = Module({}).program("count($documents)", False)
    server.execute(f"KILL {database}")
    assert "".join(store.run(answer).chunks()) == "1"

    def cut_off():
        soon(lambda: database in server.execute(f"XQUERY {server.dialect.jobs}:list-details()/@user/string()"))
        server.execute(f"KILL {database}")

    cutter = threading.Thread(target=cut_off)
    cutter.start()
    with pytest.raises(StoreError, match=r"connection was lost|[Ii]nterrupted"):
        store.run(Module({}).program("count((1 to 100000000000)[string() = 'x'])", False))
    cutter.join()
    assert "".join(store.run(answer).chunks()) == "1"
    store.close()
    with pytest.raises(StoreError, match="closed"):
        store.run(answer)


def test_a_failure_after_some_output_is_an_error(address):
    store = BasexStore(address, None, RootCheck(), None)
    with pytest.raises(StoreError, match=r"the XQuery failed: \[FOAR0001\]"):
        store.run(Module({}).program("(1 to 100000) ! (1 idiv (100000 - .))", False))
    store.close()


@pytest.mark.parametrize("function", ["doc", "unparsed-text", "collection", "unparsed-binary", "csv-doc"])
def test_a_query_reads_no_file(function, address, write):
    store = BasexStore(address, None, RootCheck(), None)
    with pytest.raises(StoreError, match="XPST0003"):
        store.run(Module({}).program(f'{function}("{write("own.xml", "<r/>")}")', False))
    store.close()


def test_a_refused_login(address, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "sesame")
    with pytest.raises(StoreError, match="refused the login of admin") as caught:
        sparql2xq.connect(address)
    assert "sesame" not in str(caught.value)
    monkeypatch.delenv(PASSWORD_VARIABLE)
    with pytest.raises(StoreError, match="no password is given"):
        sparql2xq.connect(address)


def test_a_port_that_is_no_server(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "sesame")
    with socket.socket() as own:
        own.bind((HOST, 0))
        address = f"basex://admin@{HOST}:{own.getsockname()[1]}/db"
        with pytest.raises(StoreError, match="cannot reach the server"):
            sparql2xq.connect(address)
        own.listen()
        threading.Thread(target=lambda: own.accept()[0].close()).start()
        with pytest.raises(StoreError, match="not a BaseX server"):
            sparql2xq.connect(address)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("basex://admin:sesame@host:1/db", "may not hold a password"),
        ("basex://admin:se/s@ame@host:1/db", "may not hold a password"),
        ("basex://admin@host:1/db?password=sesame", "must read"),
        ("basex://admin@host/db", "must read"),
        ("basex://admin@host:70000/db", "must read"),
        ("basex://admin@host:1/a b", "must read"),
    ],
)
def test_a_bad_address_is_not_repeated(text, message):
    with pytest.raises(StoreError, match=message) as caught:
        Address.parse(text)
    assert "ame" not in str(caught.value).replace("name", "")


@each_failing_path
def test_an_error_in_an_xpath_drops_the_same_nodes_as_in_memory(path, ids, server, database, tmp_path):
    document, mapping = files_for(path, tmp_path)
    with sparql2xq.connect(server.load([document], database), mapping) as db:
        assert ids_in(db) == ids


def test_a_database_says_each_time_that_it_has_no_lines(address):
    with connected(address) as db:
        for _ in range(4):
            with pytest.warns(Sparql2xqWarning, match="sx:line is unbound"):
                assert [row.line for row in db.query('SELECT (sx:line(?p) AS ?line) { ?p :id "e1" }')] == [None]
