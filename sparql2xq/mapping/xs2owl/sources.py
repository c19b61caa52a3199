"""Finding every document of a schema set. xmlschema then opens no file and no address by itself."""

from __future__ import annotations

import hashlib
import os
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import TypeVar
from urllib.parse import quote, unquote, urljoin, urlsplit
from xml.etree.ElementTree import Element

from sparql2xq.base.files import note_read
from sparql2xq.base.names import WSDL, XML, XS, XSI
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import Catalog, local_path
from sparql2xq.errors import SchemaError, located
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.parsing import IN_XS, SchemaDocument, parse_schema

_REFERENCES = tuple(IN_XS + name for name in ("import", "include", "redefine", "override"))
_WSDL_REFERENCES = tuple(f"{{{root.namespace}}}{name}" for root in WSDL for name in ("import", "include"))
_URL = lazy_regex(r"[A-Za-z][A-Za-z0-9+.-]+:")
"""One letter is a drive."""
_BUILT_IN = (XML, XS, XSI)
_SOAP_ENCODING = "http://schemas.xmlsoap.org/soap/encoding/"
"""Older WSDLs take it for granted, and xmlschema has a copy."""
_TIMEOUT_SECONDS = 30
_MAXIMUM_DOWNLOAD = 64 * 2**20
SUPPLY_HINT = "Put a copy beside the schema, map it to one with --catalog, or give it as another --schema."

AnyPath = TypeVar("AnyPath", bound=PurePath)


@dataclass
class SchemaFinder:
    documents: dict[str, SchemaDocument] = field(default_factory=dict)
    """By a key that has replaced each `schemaLocation`."""
    given: list[str] = field(default_factory=list)
    imported: set[str] = field(default_factory=set)
    """The documents that were first reached through an import."""
    absent_namespaces: list[str] = field(default_factory=list)
    """Imported with no location, and found nowhere."""
    digests: dict[str, str | None] = field(default_factory=dict)
    """Each file that was looked for, with the SHA-256 of its content, or None if it was not there."""
    downloaded: bool = False
    warnings: list[str] = field(default_factory=list)

    def too_deep(self) -> SchemaError:
        """What a `RecursionError` means to the user."""
        return SchemaError("its definitions are circular, or nest too deeply", self.documents[self.given[0]].source)


def read_sources(paths: Sequence[Path], options: SchemaOptions) -> SchemaFinder:
    if not paths:
        raise SchemaError("no schema was given")
    return _Finder([Path(path) for path in paths], options).find_all()


def paths_beside(holder: AnyPath, location: str) -> list[AnyPath]:
    """What a location that is no URL may name: as a URI reference, or as it is."""
    texts = () if _URL.match(location) else (unquote(location, errors="surrogateescape"), location)
    return [holder.parent / text.replace("\\", "/") for text in texts]


def is_on_another_server(path: PurePath, holder: PurePath) -> bool:
    """Even to look for such a file is a use of the network."""
    server, own = (each.drive.lower().rpartition("\\")[0] for each in (path, holder))
    return server not in ("", own)


@dataclass(frozen=True)
class _Reference:
    key: str
    document: SchemaDocument
    element: Element
    location: str

    @property
    def namespace(self) -> str | None:
        """None unless it is an import."""
        return self.element.get("namespace", "").strip() if self.element.tag.endswith("}import") else None

    @property
    def kind(self) -> str:
        return ("xs:" if self.element.tag in _REFERENCES else "wsdl:") + self.element.tag.rpartition("}")[2]

    def error(self, cause: str, hint: str | None = None) -> SchemaError:
        return SchemaError(cause, self.document.source, self.document.lines[self.element], hint=hint)


class _Finder:
    def __init__(self, paths: list[Path], options: SchemaOptions) -> None:
        self._paths = paths
        self._allow_network = options.allow_network
        self._catalog = Catalog.load(options.catalog) if options.catalog else None
        self._sources = SchemaFinder()
        self._keys: dict[str, str] = {}
        self._read_documents: dict[str, SchemaDocument] = {}
        self._places: dict[str, Path | str] = {}
        """The file or the address of each."""
        self._pending: deque[_Reference] = deque()

    def find_all(self) -> SchemaFinder:
        sources = self._sources
        first, *others = given = list(dict.fromkeys(self._read(path, str(path)) for path in self._paths))
        sources.given[:0] = [key for key in given if key in sources.documents]
        # What is not at hand waits, since another document may yet bring its namespace.
        missing: deque[_Reference] = deque()
        while self._pending or missing:
            if not self._pending:
                self._settle(missing.popleft())
                continue
            reference = self._pending.popleft()
            path = next(filter(self._exists, self._candidates(reference)), None)
            if path:
                self._connect(reference, self._read(path, str(path)))
            elif reference.location:
                missing.appendleft(reference)
            else:
                missing.append(reference)
        # Tools that write a WSDL often leave out the imports between its schemas.
        namespaces = {schema.target_namespace for schema in sources.documents.values()}
        for schema in (schema for wsdl in self._read_documents.values() for schema in wsdl.embedded):
            for namespace in sorted(namespaces - {"", schema.target_namespace}):
                schema.add_import(namespace)
        main = self._main_schema(wsdl, others) if (wsdl := self._read_documents[first]).is_wsdl else first
        sources.given = list(dict.fromkeys([main, *sources.given]))
        return sources

    def _main_schema(self, wsdl: SchemaDocument, others: list[str]) -> str:
        """An embedded schema often does nothing but import the real one."""

        def rank(key: str) -> tuple[bool, bool, bool]:
            schema = self._sources.documents[key]
            has_elements = schema.root.find(IN_XS + "element") is not None
            is_chameleon = not schema.target_namespace and key not in self._sources.given
            is_foreign = key in others or schema.target_namespace == _SOAP_ENCODING
            return is_foreign, is_chameleon or not has_elements, schema.target_namespace != wsdl.target_namespace

        if not self._sources.documents:
            raise SchemaError("this WSDL holds no XML Schema, and imports none", wsdl.source)
        return min(self._sources.documents, key=rank)

    def _address(self, reference: _Reference) -> str:
        location = quote(reference.location.replace("\\", "/"), safe="!$%&'()*+,/:;=?@[]~")
        holder = self._places[reference.key]
        try:
            return urljoin(holder.as_uri() if isinstance(holder, Path) else holder, location)
        except ValueError as error:
            raise reference.error(f"the schemaLocation {reference.location} is no URI") from error

    def _candidates(self, reference: _Reference) -> Iterator[Path]:
        location, holder = reference.location, self._places[reference.key]
        address = self._address(reference) if location else None
        if self._catalog:
            yield from filter(None, map(self._catalog.resolve, (location, address)))
        if address and isinstance(holder, Path):
            real = holder.resolve()
            for near in filter(None, [local_path(address), *paths_beside(real, location)]):
                if self._allow_network or not (is_on_another_server(near, holder) and is_on_another_server(near, real)):
                    yield near
        if self._catalog and (path := self._catalog.resolve(reference.namespace, reference.namespace)):
            yield path
        if address and isinstance(holder, Path) and not local_path(address):
            name = unquote(urlsplit(address).path).rpartition("/")[2]
            schemas = [holder, *(path.absolute() for path in self._paths)]
            yield from (path for schema in schemas if (path := schema.parent / name) not in schemas)

    def _exists(self, path: Path) -> bool:
        found = os.path.isfile(path)
        if not found:
            self._sources.digests[str(path)] = None
        return found

    def _read(self, path: Path, source: str) -> str:
        identity = os.path.realpath(path)
        if identity in self._keys:
            return self._keys[identity]
        note_read(path)
        try:
            content = path.read_bytes()
        except OSError as error:
            raise SchemaError(f"the schema cannot be read: {error.strerror}", source) from error
        self._sources.digests[str(path.absolute())] = hashlib.sha256(content).hexdigest()
        return self._add(parse_schema(content, source), identity, path.absolute())

    def _add(self, document: SchemaDocument, identity: str, place: Path | str) -> str:
        key = self._keys[identity] = f"source://set/{len(self._keys)}"
        self._places[key], self._read_documents[key] = place, document
        if not document.is_wsdl:
            self._sources.documents[key] = document
        for element in (*document.root, *document.root.iterfind("{*}types/" + IN_XS + "import")):
            if element.tag in _REFERENCES + _WSDL_REFERENCES:
                location = element.attrib.pop("schemaLocation", "") or element.get("location", "")
                self._pending.append(_Reference(key, document, element, location.strip()))
        for number, schema in enumerate(document.embedded):
            schema.bindings = document.bindings
            names = (each.get(key, "") for each in schema.root.iter() for key in ("type", "base", "ref"))
            if any(schema.namespaces.get(name.partition(":")[0]) == _SOAP_ENCODING for name in names if name):
                schema.add_import(_SOAP_ENCODING)
            self._sources.given.append(self._add(schema, f"{identity}\0{number}", place))
        return key

    def _connect(self, reference: _Reference, key: str) -> None:
        found = self._read_documents[key]
        if found.is_wsdl:
            return
        if reference.document.is_wsdl:
            self._sources.given.append(key)
            return
        if reference.namespace is not None:
            expected, fits = reference.namespace, found.target_namespace == reference.namespace
        else:
            expected = reference.document.target_namespace
            fits = not expected or found.target_namespace in ("", expected)
        if not fits:
            raise reference.error(
                f"{found.source} has the target namespace '{found.target_namespace}', not '{expected}'"
            )
        reference.element.set("schemaLocation", key)
        is_imported = reference.namespace is not None or reference.key in self._sources.imported
        if is_imported and key not in self._sources.given:
            self._sources.imported.add(key)

    def _settle(self, reference: _Reference) -> None:
        """Deal with a reference that no local file answers."""
        namespace = reference.namespace
        # A schema with the namespace of a missing WSDL need not be all that the WSDL would bring.
        documents = self._read_documents.values()
        others = (
            d for d in documents if d is not reference.document and d.is_wsdl == reference.kind.startswith("wsdl")
        )
        if namespace in _BUILT_IN or any(document.target_namespace == namespace for document in others):
            return
        if namespace == _SOAP_ENCODING:
            from xmlschema.locations import FALLBACK_LOCATIONS

            if path := local_path(str(FALLBACK_LOCATIONS[namespace])):
                self._connect(reference, self._read(path, namespace))
                return
        if not reference.location:
            if namespace is None:
                raise reference.error(f"{reference.kind} needs a schemaLocation")
            # Such an import is lawful, and harmless unless something refers to the namespace.
            self._sources.absent_namespaces.append(namespace)
            message = f"no schema was found for the imported namespace '{namespace}', so its names are undeclared"
            line = reference.document.lines[reference.element]
            self._sources.warnings.append(located(message, reference.document.source, line))
            return
        address = self._address(reference)
        is_remote = address.startswith(("http://", "https://"))
        if is_remote and self._allow_network:
            self._connect(reference, self._keys.get(address) or self._download(reference, address))
            return
        of_namespace = f" (namespace {namespace})" if namespace else ""
        hint = SUPPLY_HINT + (" Or pass --allow-network to download it." if is_remote else "")
        raise reference.error(f"the {reference.kind} of {reference.location}{of_namespace} cannot be found", hint)

    def _download(self, reference: _Reference, address: str) -> str:
        from http.client import HTTPException
        from urllib.request import urlopen

        try:
            with urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
                content, final_address = response.read(_MAXIMUM_DOWNLOAD + 1), response.url
        except (OSError, HTTPException, ValueError) as error:
            raise reference.error(f"{address} cannot be downloaded: {error}", SUPPLY_HINT) from error
        if len(content) > _MAXIMUM_DOWNLOAD:
            raise reference.error(f"{address} is larger than {_MAXIMUM_DOWNLOAD >> 20} MiB", SUPPLY_HINT)
        self._sources.downloaded = True
        return self._add(parse_schema(content, address), address, final_address)
