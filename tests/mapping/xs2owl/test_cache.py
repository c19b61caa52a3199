import hashlib
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from sparql2xq.errors import Sparql2xqWarning
from sparql2xq.mapping.xs2owl.cache import cached_generate
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from tests.support.environment import EXAMPLES
from tests.support.schemas import generate, write_schema

LIBRARY = [EXAMPLES / "library" / "library.xsd"]
PLAIN = SchemaOptions()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARQL2XQ_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def assert_fresh(paths, options=PLAIN):
    cached, fresh = cached_generate(paths, options), generate(paths, options)
    assert cached == fresh
    assert cached.ontology() == fresh.ontology()


def test_a_hit_equals_a_miss_and_imports_no_large_library():
    assert_fresh(LIBRARY)
    assert_fresh(LIBRARY)
    program = f"""if True:
        import sys
        from sparql2xq.mapping.xs2owl.cache import SchemaOptions, cached_generate
        model = cached_generate([{str(LIBRARY[0])!r}], SchemaOptions())
        print("Book" in model.places, len(model.ontology()) > 100, {{"xmlschema", "rdflib"}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True True set()\n"


def test_options_are_part_of_the_key():
    for options in (PLAIN, SchemaOptions(naming="xs2owl"), SchemaOptions(namespace="urn:mine#")):
        assert_fresh(LIBRARY, options)


def test_a_change_to_an_included_file_is_seen_whatever_its_time(tmp_path):
    main = [write_schema(tmp_path / "main.xsd", '<xs:include schemaLocation="part.xsd"/>')]
    for name in "ab":
        os.utime(write_schema(tmp_path / "part.xsd", f'<xs:element name="{name}"/>'), (0, 0))
        assert_fresh(main)


def test_a_file_that_appears_is_seen(tmp_path):
    location = "http://www.w3.org/XML/1998/namespace"
    main = [write_schema(tmp_path / "main.xsd", f'<xs:import namespace="{location}" schemaLocation="xml.xsd"/>')]
    assert_fresh(main)
    write_schema(tmp_path / "xml.xsd", '<xs:element name="extra"/>', f'targetNamespace="{location}"')
    assert_fresh(main)


def test_warnings_are_given_again(tmp_path):
    main = [write_schema(tmp_path / "main.xsd", '<xs:import namespace="urn:b"/>')]
    for _ in range(2):
        with pytest.warns(Sparql2xqWarning, match="urn:b"):
            cached_generate(main, PLAIN)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:-9], lambda b: b.replace(b"shelf", b"shelv")])
def test_a_damaged_entry_is_replaced(folder, damage):
    cached_generate(LIBRARY, PLAIN)
    (entry,) = folder.iterdir()
    damaged = damage(entry.read_bytes())
    entry.write_bytes(damaged)
    assert_fresh(LIBRARY)
    assert entry.read_bytes() != damaged


def test_an_entry_calls_no_function(folder, tmp_path):
    class Call:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "called"),)

    cached_generate(LIBRARY, PLAIN)
    body = pickle.dumps(Call())
    next(folder.iterdir()).write_bytes(hashlib.sha256(body).digest() + body)
    assert_fresh(LIBRARY)
    assert not (tmp_path / "called").exists()


def test_a_folder_that_cannot_be_written_is_no_error(folder):
    folder.write_text("a file is in the way")
    assert_fresh(LIBRARY)


def test_parallel_runs_leave_one_entry(folder):
    with ThreadPoolExecutor(4) as pool:
        models = list(pool.map(lambda _: cached_generate(LIBRARY, PLAIN), range(8)))
    assert all(model == models[0] for model in models)
    assert len(list(folder.iterdir())) == 1


def test_the_xdg_folder_is_the_default(tmp_path, monkeypatch):
    monkeypatch.delenv("SPARQL2XQ_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    cached_generate(LIBRARY, PLAIN)
    assert len(list((tmp_path / "sparql2xq").iterdir())) == 1
