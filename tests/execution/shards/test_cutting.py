import gzip
import io
import random

import pytest
from lxml import etree

import sparql2xq
from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.documents.reading import cutting
from sparql2xq.execution.memory import Budget, fits_in_memory
from tests.execution.shards.tiny import connect_in_shards, rows_of, split_of

TRAPS = (
    "<!-- <r> </r> -->",
    "<![CDATA[</r><r>]]>",
    "<?pi </r> ?>",
    "<r/>",
    "<r a='>' b=\"/>\"/>",
    "<r><r></r ></r>",
    "<rr>é</rr>",
    "<x:r xmlns:x='urn:x'>&amp;</x:r>",
    "text > more\r\n",
)
PROLOG = "<?xml version='1.0'?><!-- <a> --><!DOCTYPE r [<!-- ]> --><!ENTITY e '>'>]><?pi <b>?>\n"


def content(chance, depth):
    parts = (
        f"<r n='{chance.random()}'>{content(chance, depth - 1)}</r>" if depth and chance.random() < 0.5 else trap
        for trap in chance.choices(TRAPS, k=chance.randrange(3 * depth + 2))
    )
    return "".join(parts)


def records(data):
    return [etree.tostring(each, with_tail=False) for each in etree.fromstring(data).iterchildren("*")]


@pytest.mark.parametrize("seed", range(40))
def test_runs_hold_each_record_once_and_know_its_position(seed, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(cutting, "_READ_SIZE", chance.randrange(40, 200))
    body = "<r>long enough to fill a run</r>" * 2 + content(chance, 3)
    data = f"{PROLOG}<r xmlns='urn:a'>{body}</r><!-- <r> -->".encode()
    runs, found = cutting.find_runs(io.BytesIO(data), 30, len(data)), []
    for run in runs:
        cutting.write_run(io.BytesIO(data), run, document := io.BytesIO())
        assert run.skipped == len(found)
        found += records(document.getvalue())
    assert len(runs) > 2
    assert found == records(data)


def bibliography(encoding, count=12):
    entries = "".join(f"<b:entry key='k{n}'><b:by>M&uuml;ller 表{n}</b:by></b:entry>\n" for n in range(count))
    return (
        f"<?xml version='1.0' encoding='{encoding}'?>\n<!DOCTYPE b:all SYSTEM 'all.dtd'>\n"
        f"<b:all xmlns:b='urn:b'>\n{entries}</b:all>"
    )


def written(folder, name, data):
    (folder / "all.dtd").write_text("<!ENTITY uuml '&#252;'><!ATTLIST b:entry kind CDATA 'book'>")
    (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return folder / name


def test_cut_files_keep_their_entities_namespaces_and_positions(tmp_path):
    files = [
        written(tmp_path, name, bibliography(encoding).encode(encoding, "xmlcharrefreplace"))
        for name, encoding in (("a.xml", "iso-8859-1"), ("b.xml.gz", "utf-8"), ("c.xml", "utf-16"), ("d.xml", "sjis"))
    ]
    query = "SELECT * { ?entry :by ?by ; :kind ?kind BIND(sx:position(?entry) AS ?position) }"
    with sparql2xq.connect(files) as whole, connect_in_shards(files, shard=500) as cut:
        assert "runs of records among them: 8" in split_of(cut, query)
        assert len(expected := rows_of(whole, query)) == 48
        assert rows_of(cut, query) == expected


def test_a_fault_has_its_line_in_the_whole_file_and_spoils_all_of_it(tmp_path):
    good = written(tmp_path, "good.xml", bibliography("utf-8", 1).encode())
    bad = written(tmp_path, "bad.xml", bibliography("utf-8").replace("9</b:by>", "9</b:bye>").encode())
    mapping = sparql2xq.Mapping.infer(good)
    with pytest.raises(
        sparql2xq.DocumentError, match=r"bad\.xml:13: the end tag </b:bye> does not match <by> of line 13"
    ):
        connect_in_shards([good, bad], mapping, shard=300)
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=r"bad\.xml:13: .*skipped"):
        db = connect_in_shards([good, bad], mapping, shard=300, skip_invalid=True)
    with db:
        assert len(rows_of(db, "SELECT * { ?entry :by ?by }")) == 1


def test_an_entity_that_stands_for_records_keeps_a_file_whole(tmp_path):
    file = tmp_path / "a.xml"
    file.write_text("<!DOCTYPE a [<!ENTITY two '<r/><r/>'>]><a>&two;" + "<r k='1'/>" * 20 + "<r k='2'/></a>")
    with connect_in_shards([file], shard=50) as db:
        [(entry,)] = rows_of(db, "SELECT ?r { ?r :k 2 }")
    assert entry.endswith("#element(/1/23)")


def test_a_packed_file_counts_with_its_unpacked_size(tmp_path):
    sources = find_documents([written(tmp_path, "a.xml.gz", b"<a>" + b"<r>1</r>" * 100_000 + b"</a>")])
    assert not fits_in_memory(sources, 1_000_000)
    assert fits_in_memory(sources, 10_000_000)
    assert fits_in_memory(sources, None)


def test_a_lower_limit_gives_smaller_shards():
    low, high = Budget.of_machine(400_000_000), Budget.of_workers(2, 700_000_000)
    assert low.workers == 1
    assert low.shard < high.shard < high.largest
