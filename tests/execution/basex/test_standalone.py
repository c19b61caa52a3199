"""The output of `translate`, run by the `basex` command."""

import subprocess

import pytest

import sparql2xq
from tests.execution.basex.helpers import BASE, PERSONS, persons_mapping
from tests.support.answers import assert_same, parsed, read_back, rows
from tests.support.basex import command, java_environment


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?p :LastName ?name ; :Age ?age OPTIONAL { ?p :NickName ?nick } FILTER (?age > 8) }",
        "CONSTRUCT WHERE { ?s ?p ?o }",
    ],
)
def test_the_answer_is_that_of_a_connection(query, server, write, tmp_path):
    is_graph = query.startswith("CONSTRUCT")
    file = write("query.xq", sparql2xq.translate(query, persons_mapping(), base=BASE).xquery)
    keeping_white_space = ["-w"] if server.dialect.trimming == "CHOP" else []
    done = subprocess.run(
        [*command("basex"), *keeping_white_space, "-i", PERSONS, file],
        capture_output=True,
        env=java_environment(tmp_path),
    )
    assert done.returncode == 0, done.stderr
    with sparql2xq.connect(PERSONS, persons_mapping(), BASE) as db:
        assert_same(rows(parsed(done.stdout, is_graph)), rows(read_back(db.query(query), is_graph)))
