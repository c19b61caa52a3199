"""RML's logical sources: which document, which nodes of it, and the namespaces of their XPaths."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import Iri, Literal
from sparql2xq.documents import ReadOptions, Stamp, find_documents
from sparql2xq.errors import DocumentError, MappingError
from sparql2xq.mapping.formats.assembly import Assembly
from sparql2xq.mapping.formats.rml.code_lists import CodeList, read_code_list
from sparql2xq.mapping.formats.rml.graph import File, Resource, keyword
from sparql2xq.mapping.model import Origin, Question, Selection, XPath
from sparql2xq.mapping.survey import Declarations, answer, declarations_in
from sparql2xq.mapping.xpath.check import checked_selection, checked_xpath
from sparql2xq.mapping.xpath.functions import OWN_FUNCTIONS
from sparql2xq.mapping.xpath.names import PREDECLARED, first_names
from sparql2xq.mapping.xpath.rewriting import at_focus
from sparql2xq.syntax.xpath.parser import Part, QName, Syntax, parse, quoted, walk, written

_FORMULATIONS = {".xml": "XPath", ".rdf": "XPath", ".csv": "CSV", ".tsv": "CSV", ".json": "JSONPath"}
_UNDECLARED = "urn:sparql2xq:undeclared:"
_FOLDERS_UP = 2


@dataclass(frozen=True)
class Description:
    """What a mapping says of a logical source."""

    formulation: str
    location: PurePosixPath | None
    """None for a stream with no name."""
    iterator: str
    declared: tuple[tuple[str, str], ...] = ()
    nulls: tuple[str, ...] = ()
    delimiter: str | None = None
    is_stream: bool = False
    from_working_folder: bool = False


def describe(triples_map: Resource) -> Description:
    if triples_map.all("logicalTable"):
        raise MappingError("it reads a database table, but only XML sources can be queried")
    logical = triples_map.one("logicalSource")
    logical.expect("a logical source", "source", "iterator", "referenceFormulation", "null", "namespace")
    source, stated = logical.one("source"), logical.optional("referenceFormulation")
    source = source.optional("distribution") or source
    source.expect("a source", "path", "root", "null", "namespace", "streamName", "dialect")
    location = _location(source)
    owners = filter(None, (stated, source, logical))
    declared = {
        each.text("namespacePrefix") or "": each.text("namespaceURL") or ""
        for owner in owners
        for each in owner.all("namespace")
    }
    if stated is None:
        formulation = "XPath" if declared else _FORMULATIONS.get(location.suffix.lower() if location else "")
    else:  # Only XPath has a formulation that is described in place, to declare namespaces.
        formulation = "XPath" if stated.names() or not isinstance(stated.term, Iri) else keyword(stated.term)
        formulation = formulation or logical.text("referenceFormulation")
    if formulation is None:
        raise MappingError("referenceFormulation is missing")
    if formulation not in _FORMULATIONS.values():
        raise MappingError(f"its source is read as {formulation}, but only XPath sources can be queried")
    nulls = (each.term for each in (*source.all("null"), *logical.all("null")))
    dialect = source.optional("dialect")
    return Description(
        formulation,
        location,
        (logical.text("iterator") or "").strip() or ("/" if formulation == "XPath" else "$"),
        tuple(sorted(declared.items())),
        tuple(each.lexical for each in nulls if isinstance(each, Literal)),
        dialect.text("delimiter") if dialect else None,
        not (isinstance(source.term, Literal) or source.all("path")),
        source.keyword("root") == "CurrentWorkingDirectory",
    )


def _location(source: Resource) -> PurePosixPath | None:
    text = source.term.lexical if isinstance(source.term, Literal) else source.text("path")
    if text is None:
        name = source.text("streamName")
        return PurePosixPath(name if "." in name else name + ".*") if name else None
    text = (unquote(urlsplit(text).path) if "://" in text else text).strip().replace("\\", "/")
    file = PurePosixPath(text + "*" if text.endswith("/") else text)
    if file.name in ("", ".."):
        raise MappingError("its source names no file", hint="Give the source as a file name, or with rml:path.")
    return file


class Surroundings:
    """The files that one mapping reads. It asks the data, if that is known, and else the files that it names."""

    def __init__(self, assembly: Assembly, descriptions: Collection[Description]) -> None:
        self._assembly = assembly
        xml = [each for each in descriptions if each.formulation == "XPath"]
        self._locations = {each.location for each in xml}
        self._roots: dict[PurePosixPath | None, set[str]] = {location: set() for location in self._locations}
        for each in xml:
            with suppress(MappingError):
                names = first_names(XPath(each.iterator)) or ()
                self._roots[each.location] |= {name.local for name in names if not name.namespace}
        self._lists: dict[object, CodeList] = {}
        self._found: dict[object, list[Declarations]] = {}

    def document(self, location: PurePosixPath | None) -> str | None:
        """The data may lie anywhere, so no more of the file's path is required than tells it from the others."""
        if location is None:
            return None
        parts, others = location.parts, [each.parts for each in self._locations if each and each != location]

        def is_enough(length: int) -> bool:
            own = "/".join(parts[-length:])
            ends = ("/".join(other[-length:]) for other in others)
            return not any(fnmatchcase(end, own) if "*" in own else end == own for end in ends)

        length = next(filter(is_enough, range(1, len(parts))), len(parts))
        return "/".join(part for part in parts[-length:] if part not in ("/", ".."))

    def stands_for_each(self, source: Description) -> bool:
        """Whether each document is read on its own, as if the mapping were run once for each."""
        if source.location is None or len(self._locations) > 1:
            return source.location is None
        question = Question("stand-in", self.document(source.location), "stream" if source.is_stream else "")
        return bool(self._assembly.ask(question, tuple))

    def namespaces(self, source: Description, file: File, prefix: str, is_needed: bool) -> tuple[str, ...]:
        """Only a needed prefix is worth looking for beyond the root."""
        question = Question("prefix" if is_needed else "root prefix", self.document(source.location), prefix)
        return self._ask(question, source, file, [prefix] if is_needed else [])

    def similar(self, source: Description, file: File, namespace: str) -> tuple[str, ...]:
        return self._ask(Question("similar", self.document(source.location), namespace), source, file, [])

    def ignores_namespaces(self, source: Description, file: File) -> bool:
        """Early RMLMapper matched local names. A mapping for it has `/RDF` for a root `rdf:RDF`."""
        document = self.document(source.location)
        roots = sorted(self._roots[source.location])
        return any(self._ask(Question("prefixed root", document, name), source, file, []) for name in roots)

    def starts_at_root(self, source: Description, file: File) -> bool:
        """Morph-KGC follows a relative iterator from the root element, and others from the document."""
        if not (found := re.match(r"(?:\./)?(?:[\w.-]+:)?([^\W\d][\w.-]*)(?:[/[]|$)", source.iterator)):
            return False
        return self._ask(Question("other root", self.document(source.location), found[1]), source, file, []) == ("yes",)

    def _ask(self, question: Question, source: Description, file: File, prefixes: list[str]) -> tuple[str, ...]:
        def guess() -> tuple[str, ...]:
            if source.location not in self._found or not all(
                prefix in each.namespaces for each in self._found[source.location] for prefix in prefixes
            ):
                self._found[source.location] = []
                for path in _candidates(source, file):
                    with suppress(DocumentError):
                        near = find_documents([path])[:1]
                        self._found[source.location] = declarations_in(near, ReadOptions(), prefixes)
                        break
            return answer(question, self._found[source.location], may_stand_in=True)

        return self._assembly.ask(question, guess)

    def code_list(self, source: Description, file: File) -> CodeList:
        """It has no rows while its file is not found."""
        if source.location is None:
            raise MappingError(f"a {source.formulation} source must be a file, not a stream")

        def guess() -> tuple[str, ...]:
            return tuple(os.path.realpath(each) for each in _candidates(source, file) if os.path.isfile(each))[:1]

        found = self._assembly.ask(Question("file", str(source.location), ""), guess)
        if not found:
            hint = "Name it with the data, or put it where the mapping says."
            self._assembly.gaps.append(MappingError(f"{source.location} is not found", str(file.path), hint=hint))
        if source not in self._lists:
            path = Path(found[0]) if found else None
            self._assembly.code_lists += [Stamp.of(path)] if path else []
            json_path = source.iterator if source.formulation == "JSONPath" else None
            self._lists[source] = read_code_list(path, json_path, source.delimiter, source.nulls)
        return self._lists[source]

    def note_undeclared(self, prefix: str, origin: Origin) -> None:
        cause = f"in {origin.part}: the namespace prefix {prefix} is declared by neither the mapping nor a document"
        hint = "Name data that declares it, or add an rml:namespace."
        self._assembly.gaps.append(MappingError(cause, origin.file, hint=hint))


def _candidates(source: Description, file: File) -> Iterator[Path]:
    """Packages keep their mappings in a folder below the one that they are run in."""
    if source.location is not None and not source.is_stream:
        own = file.path.absolute().parent
        folders = [Path(), own] if source.from_working_folder else [own, Path()]
        yield from (folder / source.location for folder in (*folders, *own.parents[:_FOLDERS_UP]))


@dataclass(frozen=True)
class XmlSource:
    description: Description
    file: File
    origin: Origin
    surroundings: Surroundings
    _bindings: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def stands_for_each(self) -> bool:
        return self.surroundings.stands_for_each(self.description)

    def selection(self) -> Selection:
        # A place holds no document nodes, so the root element stands in for its document.
        text = self._resolved("/*" if self.description.iterator == "/" else self.description.iterator)
        text = f"/*/{text}" if self.surroundings.starts_at_root(self.description, self.file) else text
        document = None if self.stands_for_each else self.surroundings.document(self.description.location)
        return Selection(checked_selection(text, self._namespaces(), self.origin), document=document)

    def reference(self, text: str) -> XPath:
        # Morph-KGC has `country@name` for an attribute of a child.
        text = self._resolved(re.sub(r"^([\w:./-]*\w)(@[\w:.-]+)$", r"\1/\2", text))
        if "position" in text or "last" in text:
            tree = parse(text)
            text = text if (counting := at_focus(tree, self._counted)) == tree else written(counting)
        if self.description.nulls:
            text = f"({text})[not(string() = ({', '.join(map(quoted, self.description.nulls))}))]"
        return self.computed(f".. ! ({text})" if self.description.iterator == "/" else text)

    def computed(self, text: str) -> XPath:
        """From the texts of its references."""
        return checked_xpath(text, self._namespaces(), self.origin)

    def _counted(self, part: Syntax) -> str | None:
        match part:
            case Syntax("call", (QName(_, None | "fn", None, "position" | "last" as name), Syntax(_, ("(", ")")))):
                if self.description.iterator != "/":
                    iterator = self.selection().path.text
                    numbers = f"((/) ! map:merge(({iterator}) ! map:entry(generate-id(), position())))"
                    return f"map:size({numbers})" if name == "last" else f"{numbers}(generate-id())"
        return None

    def _namespaces(self) -> Mapping[str, str]:
        return {prefix: uris[0] for prefix, uris in self._bindings.items()}

    def _resolved(self, text: str) -> str:
        """With its prefixes bound. A name that may be in several namespaces gets a test for them."""
        try:
            tree = parse(text)
        except MappingError:
            return text  # Checking it says where.
        for name in walk(tree):
            if isinstance(name, QName) and (prefix := name.prefix or "") not in (*self._bindings, "*"):
                self._bindings[prefix] = self._bound(prefix)
        is_blind = self.surroundings.ignores_namespaces(self.description, self.file)
        if is_blind:
            self.file.warn("an iterator names the root without its prefix, so names with no prefix match any namespace")

        def renamed(part: Part) -> Part:
            match part:
                case Syntax("step", (str(axis), QName(role, prefix, None, local))) if (prefix or local) != "*":
                    if is_blind and prefix is None:
                        return f"{axis}*:{local}"
                    if len(uris := self._bindings[prefix or ""]) > 1 and (prefix or role == "element"):
                        test = "*" if local == "*" else f"*:{local}"
                        return f"{axis}{test}[namespace-uri() = ({', '.join(map(quoted, uris))})]"
                case QName("function", None, None, "md5" | "sha1" as name):
                    return f"Q{{{OWN_FUNCTIONS}}}{name}"
                case Syntax(kind, parts):
                    return Syntax(kind, tuple(map(renamed, parts)))
            return part

        return text if (new := renamed(tree)) == tree else written(new)

    def _bound(self, prefix: str) -> tuple[str, ...]:
        source, file = self.description, self.file
        if (stated := dict(source.declared).get(prefix)) is not None:
            # One that differs from the source's only in a final / or # could match nothing, so is taken as a slip.
            similar = self.surroundings.similar(source, file, stated)
            if similar and stated not in similar:
                file.warn(f"the namespace {stated} is read as {similar[0]}, which its source declares")
                return similar[:1]
            return (stated,)
        if found := self.surroundings.namespaces(source, file, prefix, is_needed=prefix not in PREDECLARED):
            return found
        if (usual := {**file.prefixes, **PREDECLARED, "": ""}.get(prefix)) is None:
            self.surroundings.note_undeclared(prefix, self.origin)
        return (_UNDECLARED + prefix if usual is None else usual,)
