"""Repairs, includes, labels and names give the same answers and warnings on shards as in one store."""

import warnings

import pytest

import sparql2xq
from sparql2xq.errors import DocumentError, Sparql2xqWarning
from tests.execution.shards.tiny import connect_in_shards, rows_of, split_of
from tests.support.reading import write

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
QUERY = "SELECT ?p ?n { ?p :n ?n }"
FILES = {
    "corpus.xml": f"<r {XI}>" + '<p><n>own</n></p><xi:include href="part.xml"/>\n' * 20 + "</r>",
    "part.xml": "<p><n>included</n></p>",
    "faults.xml": "<r>" + "<p><n>&eacute; & \x1b</n></p>\n" * 40 + "</r>\0\0",
    "log.xml": "<p><n>logged</n></p>\n" * 40,
    "names.xml": "<r>" + "<p><n>plain</n></p>" * 30 + '<p ț="1"><n>new</n></p></r>\x1a',
    "label.xml": '<?xml version="1.0" encoding="latin1"?><r>' + "<p><n>é</n></p>" * 40 + "</r>",
}


def opened(connect, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Sparql2xqWarning)
        return connect(*arguments, **options), [
            str(each.message) for each in caught if each.category is Sparql2xqWarning
        ]


def test_cut_files_give_what_one_store_gives(tmp_path, cluster):
    for name, content in FILES.items():
        write(tmp_path, name, content)
    options = {"xinclude": True, "recover": True}
    mapping, of_inference = opened(sparql2xq.Mapping.infer, tmp_path, **options)
    whole, expected = opened(sparql2xq.connect, tmp_path, **options)
    db, found = opened(connect_in_shards, [tmp_path], mapping, shard=400, cluster=cluster, **options)
    with whole, db:
        assert found == expected == of_inference
        assert len(found) == 6
        assert "runs of records among them: 0" not in split_of(db, QUERY)
        assert len(rows := rows_of(db, QUERY)) == 191
        assert rows == rows_of(whole, QUERY)
        write(tmp_path, "part.xml", "<p><n>changed</n></p>")
        assert opened(db.refresh)[0]
        assert [name for _, name in rows_of(db, QUERY)].count("changed") == 20


def test_a_fault_in_a_run_names_the_option(tmp_path):
    path = write(tmp_path, "a.xml", "<r>" + "<p><n>1</n></p>\n" * 40 + "<p>&nbsp;</p></r>")
    mapping, _ = opened(sparql2xq.Mapping.infer, path, recover=True)
    with pytest.raises(DocumentError, match=r"(?s)a\.xml:41: .*--recover"):
        connect_in_shards([path], mapping, shard=200)
