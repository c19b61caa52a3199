"""The examples in the README and the manual work as shown, and their links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sparql2xq.cli.main import run
from tests.support.environment import PROJECT
from tests.support.pages import blocks, matches, session

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]
LINK = re.compile(r"\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]+))?\)")
NAMED_PAGE = re.compile(r"\b(docs/[\w/-]+\.md)(?:#([\w-]+))?")
# A command that needs nothing of a shell but its single quotes, and perhaps 2>&1.
PLAIN = re.compile(r"sparql2xq((?:[\w ./:=-]|'[^']*'|\\\n)*?)( 2>&1)?\n")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Work in a folder that holds the examples, with the project's programs on the path."""
    for folder in ("examples", "mappings"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def name_of(page):
    return page.relative_to(PROJECT).as_posix()


def pages_with(language):
    pages = [page for page in PAGES if any(block.language == language for block in blocks(page))]
    return pytest.mark.parametrize("page", pages, ids=name_of)


def outcome(command, capsys):
    """Exit code, output and messages. A plain command runs in this process, which is much quicker."""
    if plain := PLAIN.fullmatch(command):
        code, (out, err) = run(shlex.split(plain[1].replace("\\\n", ""))), capsys.readouterr()
        return (code, err + out, "") if plain[2] else (code, out, err)
    done = subprocess.run(["bash", "-c", command], input="", capture_output=True, encoding="utf-8")
    return done.returncode, done.stdout, done.stderr


@pages_with("console")
def test_commands_print_what_is_shown(page, scratch, capsys):
    for block in blocks(page):
        for command, expected in session(block.text) if block.language == "console" else ():
            code, out, err = outcome(command, capsys)
            report = f"{page.name}:{block.line}: $ {command}\n{out}{err}"
            assert code == 0, report
            assert matches(expected, out), report
            assert "warning: query" not in err, f"the example must be right, or show its warning\n{report}"


@pages_with("python")
def test_python_runs(page, scratch):
    """The blocks of a page are one program, so each may build on those before it."""
    names = {}
    for block in blocks(page):
        if block.language == "python":
            # Blank lines give a traceback the line numbers of the page.
            exec(compile("\n" * block.line + block.text, page, "exec"), names)


def prose_of(page):
    return re.sub(r"(?ms)^ *```.*?^ *```$", "", page.read_text(encoding="utf-8"))


def leads_somewhere(file, anchor):
    """GitHub makes an anchor of each heading."""
    if not anchor or not file.is_file():
        return file.exists() and not anchor
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(file))
    return anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    found = LINK.findall(re.sub(r"`[^`]*`", "", prose_of(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    assert [link for link in links_of(page) if not leads_somewhere(*link)] == []


def test_the_index_lists_every_page():
    index = PROJECT / "docs" / "README.md"
    listed = {file for file, _ in links_of(index)}
    assert [page for page in PAGES[1:] if page != index and page.resolve() not in listed] == []


def test_pages_that_the_source_names_exist():
    files = (
        file for folder in ("sparql2xq", "schemas", "mappings", "benchmarks") for file in (PROJECT / folder).rglob("*")
    )
    texts = (
        file.read_text(encoding="utf-8", errors="replace") for file in files if file.is_file() and file.suffix != ".pyc"
    )
    named = {found for text in texts for found in NAMED_PAGE.findall(text)}
    assert named
    assert [path for path, anchor in named if not leads_somewhere(PROJECT / path, anchor)] == []


@pytest.mark.parametrize(
    ("expected", "printed", "verdict"),
    [
        ("a\n...\nd\n", "a\nb\nc\nd\n", True),
        ("a\n...\nd\n", "a\nd\n", True),
        ("<.../x>\n", "<file:///x>  \r\n", True),
        ("a\n", "a\nb\n", False),
        ("a.c\n", "abc\n", False),
        ("", "a\n", False),
    ],
)
def test_how_output_is_compared(expected, printed, verdict):
    assert matches(expected, printed) is verdict


def test_a_command_may_take_several_lines():
    text = "$ a \\\n  b 'c\nd'\nout\n$ cat <<'END'\nit's\nEND\nit's\n"
    assert list(session(text)) == [("a \\\n  b 'c\nd'\n", "out\n"), ("cat <<'END'\nit's\nEND\n", "it's\n")]
