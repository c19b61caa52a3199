"""Documents in a BaseX database, queried on its server."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from threading import RLock

from sparql2xq.base.names import Name
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import Misfit, Root, RootCheck
from sparql2xq.errors import located
from sparql2xq.execution.stores.basex.address import Address
from sparql2xq.execution.stores.basex.binding import Binding
from sparql2xq.execution.stores.basex.client import Client, new_separator
from sparql2xq.execution.stores.basex.contents import Contents, read_contents, sources_of
from sparql2xq.execution.stores.basex.facts import Facts
from sparql2xq.execution.stores.output import Spool
from sparql2xq.execution.stores.store import Prepared
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.program import Output, Program, Routine, ValueIndex

_ARGUMENT_OR_TEXT = lazy_regex(r"""(\$[\w-]+|"[^"]*"|'[^']*'|\(:.*?:\))""", re.DOTALL)
_TRIMMED = (
    "no text in this database starts or ends with white space, so BaseX may have dropped it (its option {}), "
    "and strings may differ from those in the files. To keep it, import them with sparql2xq load."
)
_CANNOT_STOP = (
    "BaseX lets only an admin stop a query, so one that passes the time limit fails here, "
    "but runs on until the server's own TIMEOUT."
)


class BasexStore:
    """Safe to share between threads, whose queries take turns.

    Once the database has changed, `run` raises `StoreChanged` until `refresh` is called.
    """

    is_embedded = keeps_indexes = False

    def __init__(self, address: str, base: str | None, root_check: RootCheck, timeout: float | None) -> None:
        self._address = Address.parse(address)
        self._base = self._address.base if base is None else base
        self._root_check = root_check
        self._timeout = timeout
        self._separator = new_separator()
        self._lock = RLock()
        self._client = Client(self._address)
        try:
            self._cannot_stop = timeout is not None and not self._client.may_stop_queries()
            self._adopt(read_contents(self._client.session()))
            if self._misfits and not self.document_iris:
                raise root_check.error(self._misfits)
        except BaseException:
            self.close()
            raise

    @property
    def is_encoded(self) -> bool:
        return self._contents.is_encoded

    @property
    def warnings(self) -> list[str]:
        dialect = self._contents.dialect
        notes = {
            dialect.warning or "": dialect.warning,
            "the database holds no document.": not self._contents.roots,
            _TRIMMED.format(dialect.trimming): self._contents.seems_trimmed,
            _CANNOT_STOP: self._cannot_stop,
        }
        own = [located(note, self._address.name) for note, applies in notes.items() if applies]
        return own + self._root_check.warnings(self._misfits)

    @property
    def value_index(self) -> ValueIndex:
        return self._binding.value_index

    def run(self, program: Program) -> Output:
        with self._lock:
            return self._answer(self.text_of(program))

    def text_of(self, program: Program) -> str:
        return self._binding.bound(program)

    def measure(self, program: Program) -> Output:
        with self._lock:
            return self._facts.measure(program)

    def prepare(self, routine: Routine) -> Prepared:
        """The arguments go into the text, since BaseX parses a query for each run in any case."""
        # Strings and comments are passed over: a parameter's name in one of these is just text.
        pieces = _ARGUMENT_OR_TEXT.split(self._binding.bound(routine.program))
        slots = [
            (index, routine.parameters.index(each)) for index, each in enumerate(pieces) if each in routine.parameters
        ]

        def call(arguments: Sequence[str]) -> Output:
            filled = list(pieces)
            for index, number in slots:
                filled[index] = xq.string(arguments[number])
            with self._lock:
                return self._answer("".join(filled))

        return call

    def _answer(self, query: str) -> Output:
        return Spool.received(lambda write: self._client.query(query, write, self._timeout)).output(self._separator)

    def refresh(self) -> bool:
        """Follow the database, and tell whether it has changed."""
        with self._lock:
            contents = read_contents(self._client.session())
            if changed := contents != self._contents:
                self._adopt(contents)
            return changed

    def close(self) -> None:
        with self._lock:
            self._client.close()

    def _adopt(self, contents: Contents) -> None:
        found = list(zip(sources_of(contents.roots, self._address, self._base), contents.roots.items(), strict=True))
        declared = set(filter(self._root_check.accepts, set(contents.roots.values())))
        payloads = self._payloads(contents)
        fitting = declared | {contents.roots[path] for path in payloads}
        self.document_iris = [source.iri for source, (_, root) in found if root in fitting]
        self._misfits = [
            Misfit(source, Root(root, 1, {}), payloads.get(path))
            for source, (path, root) in found
            if root not in declared
        ]
        self._binding = Binding(contents, fitting, self._base, self._separator)
        self._facts = Facts(f"{self._address.base} {self._base} {self._binding.documents}", contents.stamp, self.run)
        self._contents: Contents = contents

    def _payloads(self, contents: Contents) -> dict[str, Name]:
        """The first declared element of each envelope, by the document's path."""
        if not (roots := set(filter(self._root_check.may_be_envelope, set(contents.roots.values())))):
            return {}
        names = (xq.call("QName", *map(xq.string, name)) for name in self._root_check.payloads)
        query = f"""XQUERY declare option output:method "json";
        let $declared := map:merge({xq.sequence(names)} ! map:entry(., true()))
        return array {{
          {Binding(contents, roots, self._base, self._separator).documents} ! descendant::*[$declared(node-name())][1]
          ! [db:path(.), string(namespace-uri()), local-name()]
        }}"""
        return {path: Name(*name) for path, *name in json.loads(self._client.session().execute(query))}
