"""The workloads, and their generated files."""

from __future__ import annotations

import hashlib
import inspect
import random
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.queries import Query, read_queries
from benchmarks.settings import PROJECT, Settings
from benchmarks.workloads import auction, bibliography, persons, plays, words
from sparql2xq import Mapping, connect
from sparql2xq.base.files import whole_file

BASE = "http://example.org/data/"
VOCABULARY = "urn:sparql2xq:vocab#"
WORKLOAD_FILES = Path(__file__).parent / "workloads"
_LEAST_SIZE = 100
_SEED = 1
_PRIME_STRIDE = 7919


@dataclass(frozen=True)
class Workload:
    name: str
    schema: Path
    size: int
    unit: str
    generate: Callable[[Path, int, random.Random], None]
    constants: Callable[[int], dict[str, str]]
    """The values that identify the record with a given index."""


PERSONS = Workload(
    "persons", PROJECT / "examples/persons/persons.xsd", 200_000, "records", persons.generate, persons.constants
)
WORKLOADS = (
    PERSONS,
    Workload("auction", WORKLOAD_FILES / "auction.xsd", 20_000, "items", auction.generate, auction.constants),
    Workload(
        "bibliography",
        WORKLOAD_FILES / "bibliography.xsd",
        10_000,
        "files",
        bibliography.generate,
        bibliography.constants,
    ),
)
PLAYS = Workload("plays", WORKLOAD_FILES / "plays.xsd", 200_000, "elements", plays.generate, plays.constants)
"""Its queries ask about the tree, which a triple store does not have."""


class Dataset:
    """A workload at one size. Its files are made on first use, and kept until the generator changes."""

    def __init__(self, workload: Workload, settings: Settings, fraction: float = 1.0) -> None:
        self.workload = workload
        self.size = max(round(max(workload.size * settings.scale, _LEAST_SIZE) * fraction), 1)
        self.title = f"{workload.name}, {self.size:,} {workload.unit}"
        self.queries = {query.name: query for query in read_queries(WORKLOAD_FILES / f"{workload.name}.txt")}
        is_wanted = not settings.workloads or workload.name in settings.workloads
        self.chosen = [query for query in self.queries.values() if is_wanted and settings.wants(query.name)]
        self._folder = settings.folder / f"{workload.name}-{self.size}-{_fingerprint(workload)}"

    def mapping(self) -> Mapping:
        return Mapping.from_schema(self.workload.schema)

    def xml(self) -> Path:
        """The folder of documents."""
        folder = self._folder / "xml"
        if not folder.exists():
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._folder) as scratch:
                draft = Path(scratch, "xml")
                draft.mkdir()
                self.workload.generate(draft, self.size, random.Random(_SEED))
                draft.rename(folder)
        return folder

    def triples(self) -> Path:
        """The same data as N-Triples."""
        path = self._folder / "triples.nt"
        if not path.exists():
            with connect(self.xml(), self.mapping(), BASE) as connection, whole_file(path) as stream:
                stream.writelines(connection.dump().stream("nt"))
        return path

    def instance(self, query: Query, run: int) -> Query:
        """The query with the constants of one run. They repeat only when the records run out."""
        return query.filled(self.workload.constants((run + 1) * _PRIME_STRIDE % self.size))


def _fingerprint(workload: Workload) -> str:
    sources = [workload.schema, Path(inspect.getfile(workload.generate)), Path(inspect.getfile(words))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
