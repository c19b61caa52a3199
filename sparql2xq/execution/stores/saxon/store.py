"""The embedded store: documents in memory, queried by Saxon-HE."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sparql2xq.base.records import replace
from sparql2xq.documents import Finder, Holdings, ReadOptions, RootCheck, Source
from sparql2xq.errors import StoreError
from sparql2xq.execution.stores.saxon.engine import SEPARATOR, XdmValue, shared_engine
from sparql2xq.execution.stores.saxon.index_cache import IndexCache
from sparql2xq.execution.stores.saxon.native import LOCK
from sparql2xq.execution.stores.store import SMALL_OUTPUT, Prepared
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.program import Output, Program, Routine

# One map holds everything, because passing a sequence to a query takes time for each of its items.
_COLLECTION = """
declare variable $documents external := ();
declare variable $iris external := ();
map {{ "documents": $documents, "iris": $iris, "skipped": {skipped}, "skipped-names": map {{ {names} }} }}
"""
_FUNCTION = """
function({signature}) {{
  let $first-rows := subsequence(({body}), 1, {most} + 1)
  return if (count($first-rows) gt {most}) then () else string-join($first-rows)
}}
"""
_INDEX_SIZE = """
declare variable $index external;
if ($index instance of map(*)) then map:size($index) else array:size($index)
"""
_BYTES_PER_INDEX_ENTRY = 16
_LEAST_INDEX_CAPACITY = 200_000


class SaxonStore:
    """Safe to share between threads, whose queries take turns, and to query in a forked child.

    If the one document is a run of records from a larger one, `skipped_records` came before it, and `skipped_names`
    counts them by name. The `finder` says which documents there are at a refresh.
    """

    is_embedded = keeps_indexes = True
    value_index = None

    def __init__(
        self,
        sources: Sequence[Source],
        options: ReadOptions | None = None,
        root_check: RootCheck | None = None,
        skipped_records: int = 0,
        finder: Finder | None = None,
        skipped_names: Iterable[tuple[str, int]] = (),
    ) -> None:
        self._finder = finder
        names = ", ".join(f"{xq.string(name)}: {count}" for name, count in skipped_names)
        self._collection = _COLLECTION.format(skipped=skipped_records, names=names)
        self.sources: list[Source] = []
        """Those that are loaded."""
        self.size = 0
        """Of their files, in bytes."""
        self._variables: dict[str, XdmValue] | None = None
        self._indexes: IndexCache[XdmValue] = IndexCache(0)
        with LOCK:
            self._engine = shared_engine()
            self._holdings = Holdings(self._engine.parse, options or ReadOptions(), root_check or RootCheck())
            self._holdings.load(sources)
            self._gather()

    @property
    def document_iris(self) -> list[str]:
        return [source.iri for source in self.sources]

    @property
    def is_encoded(self) -> bool:
        return self._holdings.is_encoded

    @property
    def warnings(self) -> list[str]:
        return [*(self._finder.warnings if self._finder else ()), *self._holdings.warnings]

    @property
    def problems(self) -> list[str]:
        return self._holdings.problems

    def run(self, program: Program) -> Output:
        with LOCK:
            return self._engine.serialize(_text(program), self._variables_for(program))

    def measure(self, program: Program) -> Output:
        with LOCK:
            return self._engine.serialize_in_memory(_text(program), self._variables_for(program))

    def prepare(self, routine: Routine) -> Prepared:
        """Saxon can keep a compiled query only as a function, whose value must pass through memory."""
        signature = ", ".join(f"{name} as xs:string" for name in routine.parameters)
        text = _FUNCTION.format(signature=signature, body=routine.body, most=SMALL_OUTPUT)
        program = replace(routine.program, code=routine.program.code.removesuffix(routine.body) + text)
        with LOCK:
            function = self._engine.evaluate(_text(program), self._variables_for(program))

        def call(arguments: Sequence[str]) -> Output | None:
            with LOCK:
                return self._engine.call(function, arguments)

        return call

    def text_of(self, program: Program) -> str:
        return program.text

    def refresh(self) -> bool:
        return self._finder is not None and self.hold(self._finder.find_again())

    def hold(self, sources: Sequence[Source]) -> bool:
        """Hold these documents from now on, reading only new and changed files. Tell whether anything changed."""
        with LOCK:
            self._standard_variables()
            if changed := self._holdings.refresh(sources):
                self._gather()
            return changed

    def close(self) -> None:
        with LOCK:
            self._variables = None
            self._indexes = IndexCache(0)
            self._holdings.clear()

    def _gather(self) -> None:
        engine, loaded = self._engine, self._holdings.loaded
        self.sources = [entry.source for entry in loaded]
        self.size = sum(entry.size for entry in loaded)
        members = {
            "documents": engine.sequence(entry.tree for entry in loaded),
            "iris": engine.sequence(engine.string(source.iri) for source in self.sources),
        }
        collection = engine.evaluate(self._collection, members if loaded else {})
        self._variables = {"collection": collection, "separator": engine.string(SEPARATOR)}
        self._indexes = IndexCache(_LEAST_INDEX_CAPACITY + self.size // _BYTES_PER_INDEX_ENTRY)

    def _standard_variables(self) -> dict[str, XdmValue]:
        if self._variables is None:
            raise StoreError("the store is closed")
        return self._variables

    def _variables_for(self, program: Program) -> dict[str, XdmValue]:
        variables = self._standard_variables() | {name: self._index(index) for name, index in program.indexes}
        if "$start-lines" in program.interface:
            lines = " ".join(" ".join(map(str, each)) for each in self._holdings.lines())
            variables["start-lines"] = self._engine.string(lines)
        return variables

    def _index(self, program: Program) -> XdmValue:
        index = self._indexes.get(program)
        if index is None:
            index = self._engine.evaluate(_text(program), self._variables_for(program))
            self._indexes.put(program, index, self._engine.evaluate(_INDEX_SIZE, {"index": index}).integer_value)
        return index


def _text(program: Program) -> str:
    """With the separator as a constant, which is quicker than a parameter. Saxon takes the character as it is."""
    interface = program.interface.replace('"$separator"', f'"{SEPARATOR}"')
    interface = interface.replace("$separator as xs:string external", f'$separator := "{SEPARATOR}"')
    return program.namespaces + interface + program.code
