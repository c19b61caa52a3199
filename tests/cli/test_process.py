"""What only a real process shows: signals, pipes, locales and terminals."""

import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "sparql2xq"]
PERSONS = ["--schema", "persons.xsd", "persons.xml"]
PATIENCE = 60
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def on_terminal(*arguments):
    """All that a command shows when both of its outputs are a terminal."""
    screen, terminal = pty.openpty()
    with subprocess.Popen([*COMMAND, *arguments], stdout=terminal, stderr=terminal), open(screen, "rb", 0) as stream:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while piece := stream.read(4096):
                shown += piece
    return shown.decode()


def test_a_terminal_gets_progress_and_then_a_table():
    Path("large.xml").write_text(f"<Persons><!--{'x' * 11_000_000}--></Persons>")
    shown = on_terminal("query", "-q", "SELECT ?age { ?p :Age ?age FILTER(?age > 50) }", *PERSONS, "large.xml")
    progress, _, table = shown.rpartition(" \r")
    assert "% of 11.0 MB" in progress
    assert table.splitlines() == ["age", "---", " 51"]


def test_utf_8_under_an_ascii_locale():
    Path("persons.xml").rename("πρόσωπα.xml")
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    query = "SELECT ?n { ?p :LastName ?n FILTER(?n = 'Βλάχου') OPTIONAL { ?p :όνομα [] } }"
    arguments = ["query", "--schema", "persons.xsd", "-q", query, "--format", "csv", "πρόσωπα.xml"]
    done = subprocess.run([*COMMAND, *arguments], env=locale, capture_output=True)
    assert done.stdout.decode() == "n\r\nΒλάχου\r\n"
    assert ":όνομα" in done.stderr.decode()


@pytest.mark.parametrize("arguments", [["dump", *PERSONS], ["--help"]])
def test_a_closed_pipe_ends_it_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "dump", *PERSONS], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "error: standard output cannot be written: No space left on device\n")


def has_temporary_file(process, folder):
    """On Linux it has no name."""
    opened = Path(f"/proc/{process.pid}/fd").glob("*")
    with suppress(OSError):
        return any(folder.glob("*/*")) or any(os.readlink(each).startswith(f"{folder}/#") for each in opened)


def test_ctrl_c_ends_a_running_query_and_leaves_no_file(tmp_path_factory):
    temporary = tmp_path_factory.mktemp("temporary")
    Path("a.xml").write_text(f"<a>{''.join(f'<b>{number}</b>' for number in range(2000))}</a>")
    endless = "ASK { ?s :b ?a, ?b, ?c, ?d FILTER(?a * ?b * ?c * ?d < 0) }"
    before = sorted(os.listdir())
    with subprocess.Popen(
        [*COMMAND, "query", "-q", endless, "-o", "out.xml", "a.xml"],
        env=os.environ | {"TMPDIR": str(temporary)},
        # A shell has background jobs ignore the signal, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        process_group=0,
        **PIPES,
    ) as process:
        try:
            # The store makes the file for the answer just before it runs the query.
            while not has_temporary_file(process, temporary) and process.poll() is None:
                time.sleep(0.05)
            time.sleep(0.5)
            os.killpg(process.pid, signal.SIGINT)
            assert process.communicate(timeout=PATIENCE) == (b"", b"")
        finally:
            process.kill()
    assert process.returncode == -signal.SIGINT
    assert (sorted(os.listdir()), os.listdir(temporary)) == (before, [])
