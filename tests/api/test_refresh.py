import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

import sparql2xq
from tests.support.environment import EXAMPLES

with_and_without_workers = pytest.mark.parametrize("timeout", [None, 600])


def values(db, pattern):
    return sorted(row.x.toPython() for row in db.query(f"SELECT ?x {{ {pattern} }}"))


@with_and_without_workers
def test_an_inferred_mapping_is_always_that_of_a_fresh_start(tmp_path, timeout):
    (tmp_path / "a.xml").write_text("<r><n>1</n></r>")
    steps = [
        ("b.xml", "<r><n>1.5</n><new at='2020-01-01'/></r>"),
        ("c.xml", "<other xmlns='urn:o' xmlns:o='urn:o'><n>true</n></other>"),
        ("a.xml", "<r><n unit='m'>x</n></r>"),
        ("a.xml", None),
        ("b.xml", None),
    ]
    with sparql2xq.connect(tmp_path, timeout=timeout) as db:
        for name, text in steps:
            (tmp_path / name).write_text(text) if text else (tmp_path / name).unlink()
            assert db.refresh() and not db.refresh()
            inferred = sparql2xq.Mapping.infer(tmp_path)
            assert db.mapping._model == inferred._model
            with sparql2xq.connect(tmp_path, inferred) as fresh:
                assert set(db.dump()) == set(fresh.dump())


def test_inferring_file_by_file_gives_the_mapping_of_all_files_at_once():
    with sparql2xq.connect(EXAMPLES) as db:
        assert db.mapping._model == sparql2xq.Mapping.infer(EXAMPLES)._model


def test_a_mapping_that_was_given_stays(tmp_path):
    (tmp_path / "a.xml").write_text("<r><n>1</n></r>")
    mapping = sparql2xq.Mapping.infer(tmp_path)
    with sparql2xq.connect(tmp_path, mapping) as db:
        (tmp_path / "a.xml").write_text("<r><n>2</n><m>3</m></r>")
        assert db.refresh()
        assert (db.mapping, values(db, "?r :n ?x")) == (mapping, [2])


@with_and_without_workers
@pytest.mark.parametrize("half", ["", "<r><only>2</on"])
def test_a_half_written_file_keeps_its_last_good_version_and_its_names(tmp_path, timeout, half):
    (tmp_path / "a.gpx").write_text("<r><only>1</only></r>")
    with sparql2xq.connect(tmp_path, timeout=timeout) as db:
        (tmp_path / "a.gpx").write_text(half)
        (tmp_path / "b.gpx").write_text("<r><new>3</new></r>")
        with pytest.warns(sparql2xq.Sparql2xqWarning, match=r"a\.gpx.*last good version"):
            db.refresh()
        assert values(db, "?r :only|:new ?x") == [1, 3]


@with_and_without_workers
def test_all_files_may_go_and_come_back(tmp_path, timeout):
    folder, named = tmp_path / "folder", tmp_path / "named.xml"
    folder.mkdir()
    (folder / "a.xml").write_text("<r><n>1</n></r>")
    named.write_text("<r><n>2</n></r>")
    with sparql2xq.connect([folder, named], timeout=timeout) as db:
        named.unlink()
        assert db.refresh() and values(db, "?r :n ?x") == [1]
        shutil.rmtree(folder)
        with pytest.warns(sparql2xq.Sparql2xqWarning, match="no document is left"):
            assert db.refresh() and len(db.dump()) == 0
        named.write_text("<r><n>3</n></r>")
        assert db.refresh() and values(db, "?r :n ?x") == [3]


@with_and_without_workers
def test_threads_share_a_connection_and_never_see_two_versions(tmp_path, timeout):
    def write(version):
        (tmp_path / ".draft").write_text(f"<r><a>{version}</a><b>{version}</b><c{version}/></r>")
        os.replace(tmp_path / ".draft", tmp_path / "r.xml")

    def ask(number):
        return values(db, f"?r :a ?a ; :b ?b BIND(?a - ?b + {number} AS ?x)")

    write(0)
    with sparql2xq.connect(tmp_path, timeout=timeout) as db, ThreadPoolExecutor(4) as threads:
        answers = threads.map(ask, range(60))
        for version in range(1, 6):
            write(version)
            db.refresh()
        assert list(answers) == [[number] for number in range(60)]
        assert values(db, "?r :a ?x") == [5]
