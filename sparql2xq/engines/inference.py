"""An inferred mapping that follows its documents.

What each file shows is kept apart, so only changed files are read again, a half-written one still counts with its last
good version, and the mapping is always the one that a fresh start would give.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sparql2xq.documents.fit import RootCheck, is_support_file
from sparql2xq.documents.reader import Document
from sparql2xq.documents.source import Source
from sparql2xq.engines.finding import Finder
from sparql2xq.engines.opening import Data
from sparql2xq.mapping.model import MappingModel
from sparql2xq.mapping.names import Name
from sparql2xq.stores.holdings import Holdings
from sparql2xq.xs2owl.infer import mapping_of_survey
from sparql2xq.xs2owl.infer_datatypes import Guess
from sparql2xq.xs2owl.infer_survey import Shape, Survey

# A guess that takes in one of these widens as it would by all values of that datatype.
_SAMPLES = {
    None: "",
    "integer": "1",
    "decimal": "1.5",
    "boolean": "true",
    "date": "2000-01-01",
    "dateTime": "2000-01-01T00:00:00",
    "string": "text",
}


@dataclass(frozen=True, slots=True)
class _Element:
    name: Name
    datatype: str | None
    children: tuple[tuple[str, Name], ...]
    attributes: tuple[tuple[str, str | None], ...]


@dataclass(frozen=True, slots=True)
class Findings:
    """A survey of one document or of many, as a value that can be compared and sent to another process."""

    elements: tuple[_Element, ...]
    roots: tuple[tuple[str, Name], ...]
    bindings: tuple[tuple[str, str], ...]
    main_namespace: str = ""

    def model(self, namespace: str | None) -> MappingModel:
        return mapping_of_survey(_merged([self]), self.main_namespace, namespace)


class Inference:
    def __init__(self, data: Data, strings: bool) -> None:
        self._data = data
        self._strings = strings
        self._holdings = Holdings(self._survey, data.options, RootCheck())
        if data.address is None:
            sources = data.find()
            self._finder = Finder(data.paths, data.base, sources)
            self.findings = self._load(sources)
        else:
            self.findings = self._load_database(data.address)

    def follow(self, has_changed: bool) -> None:
        """Bring `findings` up to date. What is not in local files is read again, whole, if the engine saw a change."""
        if self._data.address is not None:
            if has_changed:
                self.findings = self._load_database(self._data.address)
            return
        sources = self._finder.find_again()
        if has_changed and any(source.url for source in sources):
            self._holdings.clear()
        if self._holdings.refresh(sources):
            self.findings = self._gather()

    def _load_database(self, address: str) -> Findings:
        from sparql2xq.stores.basex import exported

        with exported(address) as sources:
            return self._load(sources)

    def _load(self, sources: Sequence[Source]) -> Findings:
        self._holdings.clear()
        self._holdings.load(sources)
        return self._gather()

    def _survey(self, document: Document) -> Findings:
        survey = Survey(self._strings)
        survey.add(document)
        return _shared(_findings(survey))

    def _gather(self) -> Findings:
        each = [(entry.source, entry.tree) for entry in self._holdings.loaded if entry.tree]
        roots = [(source, name) for source, findings in each for _, name in findings.roots]
        # That of the first root, but not of a schema or mapping that lies in the same folder as the data.
        namespace = min(roots, key=lambda root: is_support_file(*root))[1].namespace if roots else ""
        return _findings(_merged(dict.fromkeys(findings for _, findings in each)), namespace)


@lru_cache(maxsize=256)
def _shared(findings: Findings) -> Findings:
    """Many files show the same, and one copy is enough for them."""
    return findings


def _findings(survey: Survey, main_namespace: str = "") -> Findings:
    elements = tuple(
        _Element(
            shape.name,
            shape.text.datatype,
            _names(shape.children),
            tuple((key, guess.datatype) for key, guess in shape.attributes.items()),
        )
        for shape in survey.shapes.values()
    )
    return Findings(elements, _names(survey.roots), tuple(survey.bindings), main_namespace)


def _names(shapes: dict[str, Shape]) -> tuple[tuple[str, Name], ...]:
    return tuple((key, shape.name) for key, shape in shapes.items())


def _merged(parts: Iterable[Findings]) -> Survey:
    survey = Survey(strings=False)
    shapes = survey.shapes
    for findings in parts:
        for element in findings.elements:
            shapes.setdefault(element.name, Shape(element.name, Guess(strings=False)))
        for element in findings.elements:
            shape = shapes[element.name]
            _widen(shape.text, element.datatype)
            shape.children.update((key, shapes[name]) for key, name in element.children)
            for key, datatype in element.attributes:
                _widen(shape.attributes.setdefault(key, Guess(strings=False)), datatype)
        survey.roots.update((key, shapes[name]) for key, name in findings.roots)
        survey.bindings.update(dict.fromkeys(findings.bindings))
    return survey


def _widen(guess: Guess, datatype: str | None) -> None:
    if not guess.covers(_SAMPLES[datatype]):
        guess.widen(_SAMPLES[datatype])
