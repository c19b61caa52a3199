"""What the documents show of a mapping: all of an inferred one, and the pointers for `--links`.

What each file shows is kept apart, so only changed files are read again, a half-written one still counts with its last
good version, and the mapping is always the one that a fresh start would give.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from sparql2xq import documents, mapping
from sparql2xq.base.records import NamedTuple
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import (
    Document,
    Finder,
    Holdings,
    Reader,
    RootCheck,
    Source,
    is_accessory,
    is_worth_skimming,
)
from sparql2xq.errors import located
from sparql2xq.execution.data import Data
from sparql2xq.mapping import Structure, merged, observe, root_check
from sparql2xq.mapping.model import MappingModel

_MOST_NAMED = 3
_CONTEXT = lazy_regex(r"specifier\s*=\s*.\s*\[[^\]]*(?:=| in)")
_NOT_FOLLOWED = (
    "the mapping's XPaths lead into no shared node and no root with facets, so answers may lack what these hold. "
    "Query what sparql2xq reduce writes for one world, or leave out the mapping."
)
_ONE_TYPE = (
    "an edge <{}> leads to a shared node, which is read with the type of another edge, so answers may lack its "
    "properties. Query what sparql2xq reduce writes for one world, or leave out the schema."
)
_LATE_MOX = "has the attributes of .mox, but its start shows no context, so it is read as plain XML. Name it *.mox."


class Findings(NamedTuple):
    structure: Structure | None
    pointers: frozenset[mapping.Pointer] | None
    variants: mapping.Variants | None = None


class _Shown(NamedTuple):
    """By one file."""

    structure: Structure | None
    census: mapping.Census | None
    variants: mapping.Variants | None


class Inference:
    """With a `given` mapping, only pointers and variants are looked for. If `is_final`, it will not `follow`."""

    def __init__(
        self, data: Data, given: MappingModel | None, strings: bool = False, links: bool = False, is_final: bool = False
    ) -> None:
        self._data = data
        self._given, self._infers = given, given is None
        self._has_xpaths = given is not None and any(place.selections for place in given.places.values())
        self._strings = strings
        self._links = links
        self._is_final = is_final
        self._holdings = Holdings(self._observe, data.options, root_check(given) if given else RootCheck())
        self._notes: list[str] = []
        if data.address is None:
            self._finder = Finder(data.paths, data.base)
            self._notes = self._finder.warnings
            self._load(self._finder.sources)
        else:
            self._load_database(data.address)

    @property
    def reading_warnings(self) -> list[str]:
        """Those that a store gives too."""
        return self._notes + self._holdings.warnings

    def follow(self, has_changed: bool) -> None:
        """Bring `findings` up to date. A database is read again, whole, if the engine saw a change."""
        if self._data.address is not None:
            if has_changed:
                self._load_database(self._data.address)
            return
        if self._holdings.refresh(self._finder.find_again()):
            self._gather()

    def _load_database(self, address: str) -> None:
        from sparql2xq.execution.stores.basex import exported

        with exported(address) as sources:
            self._load(sources)

    def _load(self, sources: Sequence[Source]) -> None:
        if self._is_final and self._infers and not self._links and is_worth_skimming(sources, self._data.options):
            with suppress(documents.Unsure):
                self._skim(documents.Surveyed(sources, self._data.options, RootCheck()))
                return
        self._holdings.clear()
        self._holdings.load(sources)
        self._gather()

    def _skim(self, surveyed: documents.Surveyed) -> None:
        reader, found, shown = Reader(self._data.options), dict[object, _Shown](), dict[Source, _Shown]()
        for source, specimen in surveyed.specimens():
            if (key := (specimen or source, source.named)) not in found:
                document = reader.open(source.with_text(specimen) if specimen else source)
                found[key] = _Shown(observe(document, self._strings), None, None)
            shown[source] = found[key]
        self._notes = self._notes + surveyed.warnings
        self._gather(shown)
        surveyed.leave()

    def _observe(self, document: Document) -> _Shown:
        variants = mapping.variants_in(document) if document.is_encoded else None
        if self._infers and variants:
            structure: Structure | None = mapping.as_if_plain(observe(document, self._strings), variants)
        else:
            structure = self._structure(document) if self._infers else None
        return _Shown(structure, mapping.take_census(document) if self._links else None, variants)

    def _structure(self, document: Document) -> Structure:
        """A file that may change by itself is surveyed by itself."""
        source, options = document.source, self._data.options
        if (
            not document.is_small
            and is_worth_skimming([source], options)
            and (skim := documents.Surveyor().skim(document))
        ):
            document = Reader(options).open(source.with_text(skim.specimen))
        return _shared(observe(document, self._strings))

    def _gather(self, shown: dict[Source, _Shown] | None = None) -> None:
        shown = shown or {entry.source: entry.tree for entry in self._holdings.loaded if entry.tree}
        structures = {source: each.structure for source, each in shown.items() if each.structure}
        variants = [each.variants for each in shown.values() if each.variants]
        self.findings = Findings(
            merged({id(each): each for each in structures.values()}.values()) if self._infers else None,
            mapping.pointers_in([each.census for each in shown.values() if each.census]) if self._links else None,
            mapping.all_variants(variants) if variants else None,
        )
        self.warnings = list(_intrusions(structures))
        unfollowed = (source for source, each in shown.items() if each.variants and each.variants.has_detours)
        if self._has_xpaths and (source := next(unfollowed, None)):
            self.warnings.append(located(_NOT_FOLLOWED, source.name))
        elif self._given and self.findings.variants and self.findings.variants.references:
            self.warnings += (
                _ONE_TYPE.format(each.local) for each in mapping.differently_mapped(self._given, self.findings.variants)
            )
        alike = {id(each): source for source, each in structures.items()}
        suspects = (each for each in alike.values() if _has_only_mox_names(structures[each]))
        self.warnings += (located(_LATE_MOX, each.name) for each in suspects if _has_a_context(each, self._data))


def _has_only_mox_names(structure: Structure) -> bool:
    names = {name.local for usage in structure.usages for name, _ in usage.attributes}
    return "specifier" in names and names <= {"specifier", "type", "id", "ref", "space"}


def _has_a_context(source: Source, data: Data) -> bool:
    document = Reader(data.options).open(source)
    return not document.is_encoded and any(_CONTEXT.search(each) for each in document.chunks())


@lru_cache(maxsize=256)
def _shared(structure: Structure) -> Structure:
    """Many files show the same, and one copy is enough for them."""
    return structure


def _intrusions(structures: dict[Source, Structure]) -> Iterator[str]:
    """A stylesheet's `<title><xsl:value-of/></title>` makes a node of every `title`. One warning tells of all such."""
    strays = [
        source
        for source, each in structures.items()
        if not source.named and (each.heads[0].is_support or is_accessory(each.heads[0].root))
    ]
    if not strays:
        return
    others = {structures[source] for source in structures.keys() - strays}
    names = {usage.name for each in others for usage in each.usages}
    shared = {
        source: [each.name.local for each in structures[source].usages if each.name in names] for source in strays
    }
    if found := [source for source in strays if shared[source]]:
        listed = ", ".join(f"<{name}>" for name in shared[found[0]][:_MOST_NAMED])
        more = f" So it is with {len(found) - 1} more." if len(found) > 1 else ""
        cause = f"is read as data, and shares names with the other documents ({listed}), so it may change the answers."
        yield located(f"{cause}{more} To leave it out, name only the data, as with a pattern.", found[0].name)
