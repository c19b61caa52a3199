"""Finding every document of a schema set. xmlschema then opens no file and no address by itself."""

from __future__ import annotations

import hashlib
import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote, urljoin, urlsplit
from xml.etree.ElementTree import Element

from sparql2xq.documents.catalog import Catalog, local_path
from sparql2xq.errors import SchemaError, located
from sparql2xq.mapping.names import XML, XS, XSI
from sparql2xq.xs2owl.options import SchemaOptions
from sparql2xq.xs2owl.parsing import IN_XS, SchemaDocument, parse_schema

_REFERENCES = tuple(IN_XS + name for name in ("import", "include", "redefine", "override"))
_BUILT_IN = (XML, XS, XSI)
_TIMEOUT_SECONDS = 30
_MAXIMUM_DOWNLOAD = 64 * 2**20
SUPPLY_HINT = "Put a copy beside the schema, map it to one with --catalog, or give it as another --schema."


@dataclass
class Sources:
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


def read_sources(paths: Sequence[Path], options: SchemaOptions) -> Sources:
    if not paths:
        raise SchemaError("no schema was given")
    return _Finder([Path(path) for path in paths], options).find_all()


@dataclass(frozen=True)
class _Reference:
    key: str
    document: SchemaDocument
    element: Element
    location: str

    @property
    def namespace(self) -> str | None:
        """None unless it is an import."""
        return self.element.get("namespace", "").strip() if self.element.tag == IN_XS + "import" else None

    def error(self, cause: str, hint: str | None = None) -> SchemaError:
        return SchemaError(cause, self.document.source, self.document.lines[self.element], hint=hint)


class _Finder:
    def __init__(self, paths: list[Path], options: SchemaOptions) -> None:
        self._paths = paths
        self._allow_network = options.allow_network
        self._catalog = Catalog.load(options.catalog) if options.catalog else None
        self._sources = Sources()
        self._keys: dict[str, str] = {}
        self._addresses: dict[str, str] = {}
        self._pending: deque[_Reference] = deque()

    def find_all(self) -> Sources:
        self._sources.given = list(dict.fromkeys(self._read(path, str(path)) for path in self._paths))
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
        return self._sources

    def _address(self, reference: _Reference) -> str:
        location = quote(reference.location.replace("\\", "/"), safe="!$%&'()*+,/:;=?@[]~")
        try:
            return urljoin(self._addresses[reference.key], location)
        except ValueError as error:
            raise reference.error(f"the schemaLocation {reference.location} is no URI") from error

    def _candidates(self, reference: _Reference) -> Iterator[Path]:
        address = self._address(reference) if reference.location else None
        if self._catalog:
            yield from filter(None, map(self._catalog.resolve, (reference.location, address)))
        holder = local_path(self._addresses[reference.key])
        if address and holder and (path := local_path(address)):
            yield path
            yield holder.resolve().parent / reference.location
        if self._catalog and (path := self._catalog.resolve(reference.namespace, reference.namespace)):
            yield path
        if address and holder and not local_path(address):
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
        try:
            content = path.read_bytes()
        except OSError as error:
            raise SchemaError(f"the schema cannot be read: {error.strerror}", source) from error
        self._sources.digests[str(path.absolute())] = hashlib.sha256(content).hexdigest()
        return self._add(parse_schema(content, source), identity, path.absolute().as_uri())

    def _add(self, document: SchemaDocument, identity: str, address: str) -> str:
        key = self._keys[identity] = f"source://set/{len(self._keys)}"
        self._addresses[key] = address
        self._sources.documents[key] = document
        for element in document.root:
            if element.tag in _REFERENCES:
                location = element.attrib.pop("schemaLocation", "").strip()
                self._pending.append(_Reference(key, document, element, location))
        return key

    def _connect(self, reference: _Reference, key: str) -> None:
        found = self._sources.documents[key]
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
        others = (document for document in self._sources.documents.values() if document is not reference.document)
        if namespace in _BUILT_IN or any(document.target_namespace == namespace for document in others):
            return
        kind = reference.element.tag.removeprefix(IN_XS)
        if not reference.location:
            if namespace is None:
                raise reference.error(f"xs:{kind} needs a schemaLocation")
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
        raise reference.error(f"the xs:{kind} of {reference.location}{of_namespace} cannot be found", hint)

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
