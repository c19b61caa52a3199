"""Declared elements inside a root that the schema does not declare."""

import pytest

import sparql2xq
from sparql2xq.cli.main import run
from sparql2xq.errors import DocumentError, Sparql2xqWarning
from tests.execution.shards.tiny import connect_in_shards, rows_of
from tests.support.envelopes import ANSWERS, BASE, NOTE, RECORD, write_envelopes
from tests.support.reading import write
from tests.support.standalone import run_standalone

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.errors.Sparql2xqWarning")


def assert_answers(db):
    for query, expected in ANSWERS.items():
        assert rows_of(db, query) == expected, query


@pytest.mark.parametrize("has_wildcard", [False, True])
def test_the_outermost_declared_elements_are_taken_where_they_stand(tmp_path, has_wildcard):
    mapping, data = write_envelopes(tmp_path, has_wildcard)
    with pytest.warns(Sparql2xqWarning) as caught, sparql2xq.connect(data, mapping, BASE) as db:
        assert_answers(db)
        assert_answers(db)
    note, *left_out = sorted((str(each.message) for each in caught), key=lambda text: NOTE not in text)
    assert "list.xml:1: the schema does not declare the root <list>" in note
    assert "such as <Stock>, as in 1 more" in note
    assert [text.removeprefix(str(data))[1:].partition(":")[0] for text in left_out] == ["fault.xml", "view.xsl"]


def test_shards_give_the_same(tmp_path):
    mapping, data = write_envelopes(tmp_path)
    with pytest.warns(Sparql2xqWarning, match=NOTE), connect_in_shards(data, mapping, shard=100, base=BASE) as db:
        assert_answers(db)


def test_a_translation_for_such_documents_gives_the_same(tmp_path, capsys):
    _, data = write_envelopes(tmp_path, has_wildcard=True)
    for query, expected in ANSWERS.items():
        assert run(["translate", "--schema", str(tmp_path / "shop.xsd"), "--base", BASE, "-q", query, str(data)]) == 0
        rows = run_standalone(capsys.readouterr().out, data.glob("*.xml"))
        assert sorted(tuple(map(str, row)) for row in rows) == expected, query


def test_a_saved_mapping_gives_the_same(tmp_path):
    mapping, data = write_envelopes(tmp_path)
    mapping.save(tmp_path / "saved")
    with sparql2xq.connect(data, tmp_path / "saved", BASE) as db:
        assert_answers(db)


def test_an_envelope_that_arrives_later_is_read(tmp_path):
    mapping, _ = write_envelopes(tmp_path)
    write(tmp_path, "later/a.xml", RECORD.format(1))
    with sparql2xq.connect(tmp_path / "later", mapping) as db:
        assert rows_of(db, "SELECT ?q { ?s :qty ?q }") == [("1",)]
        write(tmp_path, "later/b.xml", f"<e>{RECORD.format(2)}</e>")
        with pytest.warns(Sparql2xqWarning, match=NOTE):
            db.refresh()
        assert rows_of(db, "SELECT ?q { ?s :qty ?q }") == [("1",), ("2",)]


def test_an_envelope_with_nothing_declared_is_an_error(tmp_path):
    mapping, data = write_envelopes(tmp_path)
    with pytest.raises(DocumentError, match=r"the root <Envelope> is in namespace urn:soap.* No element inside"):
        sparql2xq.connect(data / "fault.xml", mapping)
