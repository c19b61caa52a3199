"""The versions of a file in git."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import DocumentError

# As `--raw -z` writes a commit: the modes, the blobs before and after, the kind of change, and the paths.
_ENTRY = re.compile(rb"\x01(\w+) (-?\d+)\0\n:\d+ \d+ (\w+) (\w+) (\w)")


class Commit(NamedTuple):
    name: str
    instant: int
    blob: str | None
    """None if the commit deletes the file."""


def commits_of(file: Path) -> Iterator[Commit]:
    """Oldest first, along first parents: only those were ever the branch's own content. Renames are followed."""
    output = ["--raw", "-z", "--no-abbrev", "--no-color", "--no-show-signature", "--format=%x01%H %ct"]
    log = _git(file, "log", "--first-parent", "-m", "--follow", "--root", *output, "--", file.name)
    if not (entries := _ENTRY.findall(log)):
        raise DocumentError("no commit of the current branch has this file", str(file))
    for number, (name, seconds, before, after, kind) in enumerate(reversed(entries)):
        if before != after or not number:
            yield Commit(name.decode()[:10], int(seconds) * 1000, None if kind == b"D" else after.decode())


def content_of(file: Path, blob: str) -> bytes:
    return _git(file, "cat-file", "blob", blob)


def _git(file: Path, *arguments: str) -> bytes:
    if file.is_dir():
        raise DocumentError("this is a folder, and a history is that of one file", str(file))
    try:
        done = subprocess.run(
            ["git", "--literal-pathspecs", "-C", str(file.parent), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
    except OSError as error:
        raise DocumentError(f"git cannot be run: {error.strerror}", str(file), hint="Install git.") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().removeprefix("fatal: ")
        raise DocumentError(f"git cannot give its commits: {cause}", str(file))
    return done.stdout
