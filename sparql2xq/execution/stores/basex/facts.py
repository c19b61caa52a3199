"""Keeping what was measured of a database on disk, so that a later command need not pass over all of it again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress

from sparql2xq.base.caching import read_entry, write_entry
from sparql2xq.execution.stores.output import SEPARATOR, TextOutput
from sparql2xq.syntax.xquery.program import Output, Program

_SUFFIX = ".facts"


class Facts:
    """`database` says where the documents are, and `version` changes whenever they do."""

    def __init__(self, database: str, version: str, run: Callable[[Program], Output]) -> None:
        self._key = database
        self._version = version
        self._run = run
        self._cells: dict[str, list[str]] = {}
        with suppress(ValueError):
            self._cells = json.loads(read_entry(self._key, _SUFFIX) or "{}").get(version, {})

    def measure(self, program: Program) -> Output:
        question = hashlib.sha256(program.text.encode()).hexdigest()
        if question not in self._cells:
            output = self._run(program)
            self._cells[question] = "".join(output.chunks()).split(output.separator)
            write_entry(self._key, _SUFFIX, json.dumps({self._version: self._cells}).encode())
        return TextOutput(SEPARATOR.join(self._cells[question]))
