import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.errors import DocumentError, StoreError
from sparql2xq.execution.stores.saxon.store import SaxonStore
from sparql2xq.syntax.xquery.program import Program
from tests.support.environment import PROJECT
from tests.support.reading import store_of, text_of, text_program, write

BY_TEXT = Program("declare variable $collection external; map:merge($collection?documents ! map { string(): . })")


def in_new_process(script, folder, **environment):
    """The standard output of a script that must succeed and print no error."""
    imports = "import os, resource, threading\nfrom tests.support.reading import *\n"
    variables = os.environ | {"PYTHONPATH": str(PROJECT)} | environment
    done = subprocess.run([sys.executable, "-c", imports + script], cwd=folder, env=variables, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout.decode().strip()


def test_documents_and_iris_come_in_the_same_order(tmp_path):
    paths = [write(tmp_path, name, f"<a>{name}</a>") for name in ("z.xml", "é.xml")]
    store = store_of(*paths)
    assert text_of(store) == "z.xmlé.xml"
    assert text_of(store, "$collection?iris") == "".join(path.as_uri() for path in paths)
    assert store.size == sum(path.stat().st_size for path in paths)


@pytest.mark.parametrize("rows", [0, 1, 100_000])
def test_output_is_exact_and_can_be_read_again(rows):
    output = SaxonStore([]).run(text_program(f"(1 to {rows}) ! ('é😀<&#13;&#10;', $separator)"))
    for _ in range(2):
        assert "".join(output.chunks()) == f"é😀<\r\n{output.separator}" * rows


def test_a_failure_after_much_output_is_an_error(capfd):
    with pytest.raises(StoreError, match="FOAR0001") as failure:
        text_of(SaxonStore([]), "for $n in reverse(0 to 100000) return 1 idiv $n")
    assert "file:" not in str(failure.value)
    assert capfd.readouterr().err == ""


def test_no_temporary_file_stays(tmp_path):
    script = """
store = SaxonStore([])
output = store.run(text_program("1 to 200000"))
print(len(os.listdir()), end=" ")
del output
text_of(store, "1")
try:
    text_of(store, "error()")
except Exception:
    print(len(os.listdir()))
"""
    assert in_new_process(script, tmp_path, TMPDIR=str(tmp_path)) == "1 0"


@pytest.mark.parametrize("numbers", [100, 100_000])
def test_output_that_cannot_be_written_is_an_error(tmp_path, numbers):
    script = f"""
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
try:
    text_of(SaxonStore([]), "1 to {numbers}")
except Exception as error:
    print(type(error).__name__, error.cause)
"""
    assert in_new_process(script, tmp_path) == "StoreError a temporary file cannot be written: File too large"


def test_many_queries_do_not_use_up_descriptors(tmp_path):
    script = """
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
store = SaxonStore([])
print({text_of(store, "'é&#13;', $separator") == "é\\r\\x01" for _ in range(300)}, repr(text_of(store, "()")))
"""
    assert in_new_process(script, tmp_path) == "{True} ''"


@pytest.mark.parametrize("temporary", ["plain", "é"])
def test_an_ascii_locale(tmp_path, temporary):
    write(tmp_path, "données/small é.xml", '<!DOCTYPE a SYSTEM "é.dtd"><a>&e;</a>')
    write(tmp_path, "données/é.dtd", '<!ENTITY e "é">')
    write(tmp_path, "données/ü #1.xml", f"<a>😀<!--{' ' * 600_000}--></a>")
    (tmp_path / temporary).mkdir()
    script = """print(ascii(text_of(store_of("."), "$collection?documents ! string(), '\\u00df'")))"""
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TMPDIR": str(tmp_path / temporary)}
    assert in_new_process(script, tmp_path, **locale) == ascii("é😀ß")


def test_threads_share_a_store(tmp_path):
    path = write(tmp_path, "a.xml", "<a>x</a>")
    store = store_of(path)

    def ask(number):
        if number % 10 == 0:
            store.hold(find_documents([write(tmp_path, f"{number}.xml", "<a>x</a>")]))
        return text_of(store, f"string($index('x')), count((1 to 20000) ! string()) + {number}", index=BY_TEXT)

    for _ in range(3):
        with ThreadPoolExecutor(6) as pool:
            assert list(pool.map(ask, range(60))) == [f"x{20000 + number}" for number in range(60)]


def test_a_forked_child_queries_the_parents_documents(tmp_path):
    write(tmp_path, "a.xml", "<a>x</a>")
    script = """
store = store_of("a.xml")
kept = store.run(text_program("1 to 200000"))
if os.fork() == 0:
    del kept
    descriptors = len(os.listdir("/dev/fd"))
    answers = {text_of(store) for _ in range(50)}
    thread = threading.Thread(target=lambda: answers.add(text_of(store)))
    thread.start()
    thread.join()
    collects_garbage = "count(distinct-values((1 to 500000) ! string()))"
    print(answers, text_of(store, collects_garbage), len(os.listdir("/dev/fd")) - descriptors, flush=True)
    os._exit(0)
print(os.wait()[1], text_of(store), next(kept.chunks())[:3])
"""
    assert in_new_process(script, tmp_path) == "{'x'} 500000 0\n0 x 123"


@pytest.mark.parametrize(
    "query",
    [
        "doc('{uri}')",
        "fn:doc (: comment :) ('{uri}')",
        "doc (: a (: nested :) comment :) ('{uri}')",
        "'{uri}' => unparsed-text()",
        "doc#1('{uri}')",
        "function-lookup(xs:QName('fn:doc'), 1)('{uri}')",
        "collection('{folder}')",
        "uri-collection('{folder}')",
    ],
)
def test_a_query_cannot_read_a_file(tmp_path, query):
    path = write(tmp_path, "a.xml", "<a>x</a>")
    with pytest.raises(StoreError, match="may not read files"):
        text_of(SaxonStore([]), query.format(uri=path.as_uri(), folder=tmp_path.as_uri()))


def test_the_names_of_reading_functions_are_free_for_other_uses():
    query = """
        declare function local:doc($doc) { $doc() };
        local:doc(function() { "doc(1) import module" }), <r><collection>2</collection></r>/collection (: c :) /text()
    """
    assert text_of(SaxonStore([]), query) == "doc(1) import module2"


def marked_index(entries):
    """An index that differs each time that it is computed."""
    return Program(f"array {{ generate-id(<a/>), 2 to {entries} }}")


def test_indexes_are_kept_until_there_are_too_many():
    store = SaxonStore([])

    def mark(entries):
        return text_of(store, "$index(1)", index=marked_index(entries))

    first, second = mark(80_000), mark(80_001)
    assert mark(80_000) == first
    mark(80_002)
    assert mark(80_000) == first
    assert mark(80_001) != second


def test_an_index_may_use_another(tmp_path):
    sizes = Program("declare variable $inner external; [map:size($inner)]", (("inner", BY_TEXT),))
    assert text_of(store_of(write(tmp_path, "a.xml", "<a/>")), "$sizes(1)", sizes=sizes) == "1"


def test_a_closed_store_says_so():
    store = SaxonStore([])
    store.close()
    with pytest.raises(StoreError, match="closed"):
        text_of(store)


def test_bad_files_can_be_skipped(tmp_path):
    bad = write(tmp_path, "bad.xml", "<a>\n<b>")
    with pytest.raises(DocumentError, match="no document is left"):
        store_of(tmp_path, skip_invalid=True)
    good = write(tmp_path, "good.xml", "<a>x</a>")
    store = store_of(tmp_path, skip_invalid=True)
    assert [source.path for source in store.sources] == [good]
    assert store.warnings == [f"{bad}:2:4: the file is cut short: <b> of line 2 is never closed; skipped"]


def test_progress_counts_bytes(tmp_path):
    write(tmp_path, "a.xml", "<a/>")
    write(tmp_path, "b.xml", "<bb/>")
    reports = []
    store_of(tmp_path, progress=lambda *report: reports.append(report))
    assert reports == [(0, 9), (4, 9), (9, 9)]


def test_refresh_reads_only_what_changed(tmp_path):
    for name in "abc":
        write(tmp_path, f"{name}.xml", f"<a>{name}</a>")
    store = store_of(tmp_path)
    identity = "generate-id($collection?documents[1])"
    before = text_of(store, identity), text_of(store, "$index(1)", index=marked_index(2))
    assert not store.hold(find_documents([tmp_path]))
    assert text_of(store, "$index(1)", index=marked_index(2)) == before[1]
    write(tmp_path, "b.xml", "<a>B</a>")
    write(tmp_path, "d.xml", "<a>d</a>")
    (tmp_path / "c.xml").unlink()
    assert store.hold(find_documents([tmp_path]))
    assert text_of(store) == "aBd"
    assert text_of(store, identity) == before[0]
    assert text_of(store, "$index(1)", index=marked_index(2)) != before[1]


def test_refresh_sees_each_quick_rewrite_of_a_file_or_its_dtd(tmp_path):
    write(tmp_path, "a.dtd", '<!ENTITY e "-">')
    sources = find_documents([write(tmp_path, "a.xml", "<a/>")])
    store = SaxonStore(sources)
    for digit in "0123456789":
        write(tmp_path, "a.xml", f'<!DOCTYPE a SYSTEM "a.dtd"><a>{digit}&e;</a>')
        assert store.hold(sources)
        write(tmp_path, "a.dtd", f'<!ENTITY e "{digit}">')
        assert store.hold(sources)
        assert text_of(store) == digit * 2


def test_a_half_written_file_keeps_its_last_good_version(tmp_path):
    sources = find_documents([write(tmp_path, "a.xml", "<a>old</a>")])
    store = SaxonStore(sources)
    for part in ("", "<a>ne"):
        write(tmp_path, "a.xml", part)
        assert not store.hold(sources)
        assert text_of(store) == "old"
        assert ["last good version" in warning for warning in store.warnings] == [True]
    write(tmp_path, "a.xml", "<a>new</a>")
    assert store.hold(sources)
    assert (text_of(store), store.warnings) == ("new", [])
