"""Whether a document has a root that is expected, and what to say if not."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from sparql2xq.base.names import WSDL, XS, XSI, Name, NameTest
from sparql2xq.base.records import dataclass
from sparql2xq.base.strictness import Remark
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.dtd import local_file
from sparql2xq.documents.reading.notices import some
from sparql2xq.documents.reading.reader import Reader
from sparql2xq.documents.reading.scanning import Root, new_parser, read_root, scan, split_name
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError, located

_SUPPORT_ROOTS = frozenset(
    {
        Name(XS, "schema"),
        Name("urn:oasis:names:tc:entity:xmlns:xml:catalog", "catalog"),
        Name("urn:sparql2xq:mapping", "mapping"),
        *WSDL,
    }
)
_ACCESSORY_NAMESPACES = (
    "http://www.w3.org/2000/svg",
    "http://www.w3.org/1999/XSL/",
    "http://www.w3.org/TR/WD-xsl",
    "http://relaxng.org/ns/structure/",
    "http://purl.oclc.org/dsdl/",
    "http://www.ascc.net/xml/schematron",
)
_WRAPPER = Name("urn:sparql2xq:variants", "document")
"""Around a root that has several facets."""
_SHOWN = 3
_SEARCHED_FOR_HINT = 20


@dataclass(frozen=True, slots=True)
class Misfit:
    source: Source
    root: Root
    payload: Name | None = None
    """The first declared element inside. With one, the root is an envelope, and the document is not left out."""


class _PayloadFound(Exception):
    pass


@dataclass(frozen=True)
class RootCheck:
    roots: tuple[NameTest, ...] | None = None
    """None accepts any root."""
    describer: str = "schema"
    """What messages call the thing that says so."""
    payloads: frozenset[Name] = frozenset()
    """The elements that are also taken from inside another root."""

    def accepts(self, name: Name) -> bool:
        return self.roots is None or name == _WRAPPER or any(test.matches(name) for test in self.roots)

    def may_be_envelope(self, root: Name) -> bool:
        """A stylesheet or a schema that spells a declared element holds no data."""
        return bool(self.payloads) and not (self.accepts(root) or root in _SUPPORT_ROOTS or is_accessory(root))

    def misfit(self, document: Document, root: Root) -> Misfit | None:
        """None if the root fits."""

        def start(key: str, _attributes: object) -> None:
            if key not in seen and (name := split_name(key)) in self.payloads:
                raise _PayloadFound(name)
            seen.add(key)

        if self.may_be_envelope(root.name):
            seen: set[str] = set()
            parser = new_parser()
            parser.StartElementHandler = start
            try:
                scan(document, parser)
            except _PayloadFound as found:
                return Misfit(document.source, root, found.args[0])
            except DocumentError:
                pass  # It is left out in any case.
        return None if self.accepts(root.name) else Misfit(document.source, root)

    def warnings(self, misfits: Sequence[Misfit]) -> list[str]:
        """One for all the documents that have the same root."""
        groups = _by_root(
            each for each in misfits if not (each.payload or is_support_file(each.source, each.root.name))
        )
        warnings = [self._warning(group) for group in groups[:_SHOWN]]
        if further := sum(map(len, groups[_SHOWN:])):
            warnings.append(f"left out with other roots that the mapping does not know: {further:,} more")
        return warnings + self.notes(misfits)

    def notes(self, misfits: Iterable[Misfit]) -> list[str]:
        """One for all the envelopes."""
        envelopes = [(each, each.payload) for each in misfits if each.payload]
        if not envelopes:
            return []
        first, payload = envelopes[0]
        alike = f", as in {len(envelopes) - 1:,} more of the documents" if len(envelopes) > 1 else ""
        message = (
            f"the {self.describer} does not declare the root <{first.root.name.local}>, "
            f"so the outermost declared elements inside it are taken, such as <{payload.local}>{alike}."
        )
        return [Remark(located(message, first.source.name, first.root.line))]

    def error(self, misfits: Sequence[Misfit]) -> DocumentError:
        """For when these are all the documents there are."""
        first = min(misfits, key=lambda misfit: is_support_file(misfit.source, misfit.root.name))
        others = "" if len(misfits) == 1 else f" None of the {len(misfits):,} documents fits."
        advice = f"Use the {self.describer} of this document, or leave out --schema and --mapping to infer one."
        hint = None if self._lacks_namespace(first.root.name) else advice
        return DocumentError(self._cause(first.root.name) + others, first.source.name, first.root.line, hint=hint)

    def _lacks_namespace(self, root: Name) -> bool:
        """Whether a mapping's path names the root, but without its namespace."""
        return self.describer == "mapping" and Name("", root.local) in (self.roots or ())

    def _warning(self, group: Sequence[Misfit]) -> str:
        first = group[0]
        alike = f", with {len(group) - 1:,} more that have this root" if len(group) > 1 else ""
        message = f"{self._cause(first.root.name)} The document is left out{alike}."
        return located(message, first.source.name, first.root.line)

    def _cause(self, root: Name) -> str:
        names = [test for test in self.roots or () if isinstance(test, Name)]
        found = f"the root <{root.local}> is in {_namespace(root.namespace)}"
        if self._lacks_namespace(root):
            remedy = f'Add <namespace uri="{root.namespace}"/> to it, or in RML an rml:namespace.'
            return f"{found}, but the mapping's paths name it in no namespace. {remedy}"
        namesakes = [name for name in names if name.local == root.local]
        neighbours = [f"<{name.local}>" for name in names if name.namespace == root.namespace]
        if neighbours and not namesakes:
            return f"{found}, where the {self.describer} knows only the roots {some(neighbours)}."
        expected = some(_namespace(name.namespace) for name in namesakes or names)
        if not expected and self.roots:
            expected = "other roots"
        # So it is with a SOAP fault, whose namespace is not what is wrong.
        inside = (
            ". No element inside the root is declared either" if self.may_be_envelope(root) and not namesakes else ""
        )
        return f"{found}, but the {self.describer} describes {expected or 'no root element'}{inside}."


def is_support_file(source: Source, root: Name) -> bool:
    """True of a schema, catalog or mapping that merely lies among the data."""
    return not source.named and root in _SUPPORT_ROOTS


def is_accessory(root: Name) -> bool:
    """True of an image, a stylesheet, or a schema in another language than XSD."""
    return root.namespace.startswith(_ACCESSORY_NAMESPACES) or root == Name("", "svg")


def schema_hint(sources: Sequence[Source]) -> str | None:
    """A sentence about a local schema that one of the first documents names. The schema itself is not opened."""
    strict, recovering = Reader(ReadOptions()), Reader(ReadOptions(recover=True))
    for source in islice(sources, _SEARCHED_FOR_HINT):
        try:
            try:
                root = read_root(strict.open(source))
            except DocumentError:
                root = read_root(recovering.open(source))
        except DocumentError:
            continue  # Loading the document reports this.
        for schema in _local_schemas(source, root):
            shown = os.path.relpath(schema) if schema.is_relative_to(Path.cwd()) else schema
            hint = f"this document names the schema {shown}. To use it, add --schema {shown}"
            return located(hint, source.name, root.line)
    return None


def _local_schemas(source: Source, root: Root) -> Iterator[Path]:
    pairs = root.attributes.get(Name(XSI, "schemaLocation"), "").split()
    located_by_namespace = dict(zip(pairs[::2], pairs[1::2], strict=False))
    located_by_namespace[""] = root.attributes.get(Name(XSI, "noNamespaceSchemaLocation"), "").strip()
    for namespace in sorted(located_by_namespace, key=lambda namespace: namespace != root.name.namespace):
        path = local_file(located_by_namespace[namespace], Path.cwd() if source.spooled else source.path.parent)
        if path and os.path.isfile(path):
            yield path


def _by_root(misfits: Iterable[Misfit]) -> list[list[Misfit]]:
    groups: dict[Name, list[Misfit]] = {}
    for misfit in misfits:
        groups.setdefault(misfit.root.name, []).append(misfit)
    return list(groups.values())


def _namespace(namespace: str) -> str:
    return f"namespace {namespace}" if namespace else "no namespace"
