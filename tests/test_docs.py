"""The examples in the README and the manual work as shown."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.environment import PROJECT
from tests.support.pages import blocks, matches, session

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]
LINK = re.compile(r"\]\((?![a-z]+:|#)([^)#\s]+)")


@pytest.fixture
def shell(tmp_path):
    """Runs a command in a scratch folder, with the project's programs on the path."""
    for folder in ("examples", "mappings"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*command, text=""):
        return subprocess.run(command, cwd=tmp_path, env=environment, input=text, capture_output=True, encoding="utf-8")

    return run


def pages_with(language):
    pages = [page for page in PAGES if any(block.language == language for block in blocks(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("console")
def test_commands_print_what_is_shown(page, shell):
    for block in blocks(page):
        for command, expected in session(block.text) if block.language == "console" else ():
            done = shell("bash", "-c", command)
            report = f"{page.name}:{block.line}: $ {command}\n{done.stdout}{done.stderr}"
            assert done.returncode == 0, report
            assert matches(expected, done.stdout), report


@pages_with("python")
def test_python_runs(page, shell):
    """The blocks of a page are one program, so each may build on those before it."""
    program = ""
    for block in blocks(page):
        if block.language == "python":
            # Blank lines give a traceback the line numbers of the page.
            program += "\n" * (block.line - program.count("\n")) + block.text
    done = shell(sys.executable, "-", text=program)
    assert done.returncode == 0, f"{page.name}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"))
    assert [target for target in LINK.findall(prose) if not (page.parent / target).exists()] == []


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
