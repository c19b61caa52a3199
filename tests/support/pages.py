"""Reading the examples in a Markdown page."""

import re
import subprocess
from textwrap import dedent
from typing import NamedTuple

_FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    line: int
    text: str


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return [
        Block(found[1], text.count("\n", 0, found.start()) + 1, dedent(found[2])) for found in _FENCED.finditer(text)
    ]


def session(text):
    """Each command of a console block, with the output shown for it."""
    before, *entries = re.split(r"^\$ ", text, flags=re.MULTILINE)
    assert not before, f"a console block must start with a command: {before}"
    for entry in entries:
        command, *lines = entry.splitlines(keepends=True)
        while lines and not _is_complete(command):
            command += lines.pop(0)
        yield command, "".join(lines)


def _is_complete(command):
    checked = subprocess.run(["bash", "-n"], input=command, capture_output=True, encoding="utf-8")
    return not command.endswith("\\\n") and not checked.returncode and not checked.stderr


def matches(expected, printed):
    """`...` stands for anything, and alone on a line for any number of lines. Blanks at line ends do not count."""
    pattern = re.escape(_trimmed(expected)).replace("\\.\\.\\.\\\n", ".*?(?:\n|^)").replace("\\.\\.\\.", ".*?")
    return bool(re.fullmatch(pattern, _trimmed(printed), re.DOTALL | re.MULTILINE))


def _trimmed(text):
    return "".join(line.rstrip() + "\n" for line in text.strip("\r\n").splitlines())
