"""Reading a document's DTD, from the only places where one may be."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, unquote
from xml.parsers import expat

from sparql2xq.base.files import note_read
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.catalog import Catalog, local_path
from sparql2xq.documents.reading.encodings import count_line_ends, decoded_chunks
from sparql2xq.documents.reading.new_names import escaped, unescaping
from sparql2xq.documents.reading.notices import Notice
from sparql2xq.documents.source import Source
from sparql2xq.documents.stamps import Stamp
from sparql2xq.errors import DocumentError

_TEXT_DECLARATION = lazy_regex(r"\A\s*<\?xml\s[^>]*\?>")
_NAMED_REFERENCE = lazy_regex(r"[&%][^\s&%#;<>]+;")
_REMOTE = lazy_regex(r"[A-Za-z][A-Za-z0-9+.-]+:|//")
_TOO_AMPLIFIED = 43  # Expat's code, which Python does not name in every release.
_STAND_IN = "sparql2xq-withheld-"
_WITHHELD = lazy_regex(_STAND_IN + "([0-9]{9})")
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;"})
_UNREAD = "so its attribute defaults and entities are not used."


@dataclass(frozen=True, slots=True)
class AttributeRule:
    is_tokenized: bool
    """Spaces in the value are collapsed."""
    default: str | None


@dataclass
class Dtd:
    """All in a DTD that changes what a document says."""

    entities: dict[str, str] = field(default_factory=dict)
    """The replacement text of each internal general entity."""
    external_entities: dict[str, str] = field(default_factory=dict)
    """The location of each external one."""
    attributes: dict[str, dict[str, AttributeRule]] = field(default_factory=dict)
    identifiers: set[tuple[str, str]] = field(default_factory=set)
    """The elements and their attributes of the type ID."""
    references: set[tuple[str, str]] = field(default_factory=set)
    """And those of the types IDREF and IDREFS."""
    passed_over: list[str] = field(default_factory=list)
    """For each part that was not read, a phrase that names it and says why."""
    notices: list[Notice] = field(default_factory=list)
    """About those of them that are there."""
    stamps: list[Stamp] = field(default_factory=list)
    """Of the files read, and those that would have been if they were there."""


def read_dtd(
    doctype: str,
    source: Source,
    catalog: Catalog | None,
    line: int,
    rewrite: Callable[[str, str, int], str] | None = None,
) -> Dtd:
    """The DTD of a document whose `<!DOCTYPE …>` starts on `line`. `rewrite` gets each file's text, name and line."""
    reader = _DtdReader(source, catalog, line)
    reader.rewrite = rewrite
    reader.read(doctype)
    return reader.dtd


class _DtdReader:
    rewrite: Callable[[str, str, int], str] | None = None

    def __init__(self, source: Source, catalog: Catalog | None, line: int) -> None:
        folder, original = source.folder, source.original or source
        self.dtd = Dtd()
        self._catalog = catalog
        self._name = source.name
        self._line = line
        self._allowed_folders = [Path(os.path.realpath(folder))] if folder else []
        if original.archive:  # It holds only what was sent with the document.
            self._allowed_folders += original.data_folders
        self._nesting_entities = 0
        self._withheld: dict[str, str] = {}
        parser = expat.ParserCreate()
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.EntityDeclHandler = unescaping(self._declare_entity)
        parser.AttlistDeclHandler = unescaping(self._declare_attribute)
        parser.ExternalEntityRefHandler = unescaping(self._include)
        self._open = [parser]
        self._folders: dict[str | None, Path | None] = {None: folder}

    def read(self, doctype: str) -> None:
        try:
            self._open[0].Parse(escaped(doctype) + "<root/>", True)
        except expat.ExpatError as error:
            raise self._fault("the DOCTYPE", error, self._line + error.lineno - 1) from error

    def _declare_entity(
        self, name: str, is_parameter: bool, value: str | None, base: str | None, location: str | None, *_: str | None
    ) -> None:
        if value is not None and _NAMED_REFERENCE.search(value):
            self._nesting_entities += 1
            if self._nesting_entities > limits.MAX_NESTING_ENTITIES:
                raise self._refusal(f"more than {limits.MAX_NESTING_ENTITIES:,} entities refer to other entities")
        if is_parameter:
            return
        if value is None or (location := self._withheld_in(value)):
            self.dtd.external_entities.setdefault(name, location or "")
        else:
            self.dtd.entities.setdefault(name, value)

    def _declare_attribute(self, element: str, name: str, kind: str, default: str | None, required: bool) -> None:
        if location := self._withheld_in(default or ""):
            raise self._refusal(
                f'the default of {name} is external ("{location}"), and external entities are never read'
            )
        if kind in ("ID", "IDREF", "IDREFS"):
            (self.dtd.identifiers if kind == "ID" else self.dtd.references).add((element, name))
        self.dtd.attributes.setdefault(element, {}).setdefault(name, AttributeRule(kind != "CDATA", default))

    def _include(self, context: str | None, base: str | None, location: str | None, public_id: str | None) -> int:
        """Read the external subset or a parameter entity. One that is passed over reads as empty, so that the
        declarations after it still count."""
        if len(self._open) > limits.MAX_ENTITY_DEPTH:
            raise self._refusal(f"DTD files include each other more than {limits.MAX_ENTITY_DEPTH} deep")
        if self._withhold(context, location or ""):
            return 1
        path = self._locate(location or "", public_id, self._folders[base])
        parser = self._open[-1].ExternalEntityParserCreate(context)
        if path:
            parser.SetBase(path.as_uri())
            self._folders[path.as_uri()] = path.parent
        self._open.append(parser)
        try:
            parser.Parse(escaped(self._text_of(path)) if path else " ", True)
        except expat.ExpatError as error:
            # A DTD that lacks one of its parts may well make no sense from there on.
            lacking = [
                *self.dtd.passed_over,
                *(f'"{each}" is never read into a value' for each in self._withheld.values()),
            ]
            if not lacking or error.code == _TOO_AMPLIFIED:
                raise self._fault(f"the DTD {path}, line {error.lineno},", error, self._line) from error
            cause = f'the DTD "{location}" cannot be read beyond line {error.lineno}'
            self.dtd.passed_over.append(cause)
            self.dtd.notices.append(Notice(f"{cause}, perhaps because {lacking[0]}.", "part of a DTD"))
        self._open.pop()
        return 1

    def _withhold(self, context: str | None, location: str) -> bool:
        """If the file is wanted for an entity's value, which could show in an answer, a name takes its place there.

        Expat does not tell what a file is wanted for. But a mere name is no declaration, so only a value accepts it.
        """
        number = f"{len(self._withheld):09}"
        try:
            self._open[-1].ExternalEntityParserCreate(context).Parse(f"{_STAND_IN}{number} ", True)
        except expat.ExpatError as error:
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_SYNTAX]:
                return False
            raise self._fault("the DTD", error, self._line) from error
        self._withheld[number] = location
        return True

    def _withheld_in(self, value: str) -> str | None:
        return self._withheld.get(found[1]) if self._withheld and (found := _WITHHELD.search(value)) else None

    def _locate(self, location: str, public_id: str | None, folder: Path | None) -> Path | None:
        path = self._catalog.resolve(location, public_id) if self._catalog else None
        if path:
            path = Path(os.path.realpath(path))
            self._allowed_folders.append(path.parent)
        elif folder is None:
            return self._pass_over(location, "cannot be looked for, since a stream has no folder", Path())
        elif not (path := local_file(location, folder)):
            return self._pass_over(location, "is remote", folder)
        if not any(path.is_relative_to(allowed) for allowed in self._allowed_folders):
            return self._pass_over(location, "is outside the document's folder", folder)
        self.dtd.stamps.append(Stamp.of(path))
        return path if os.path.isfile(path) else self._pass_over(location, "is missing", folder)

    def _pass_over(self, location: str, reason: str, folder: Path | None) -> Path | None:
        """Warn if the file is there, or if one of its name lies in `folder`."""
        self.dtd.passed_over.append(f'the DTD "{location}" {reason}')
        names = (location, re.split(r"[/\\]", location)[-1]) if folder else ()
        here = (folder or Path()).resolve()
        paths = (local_file(name, here) for name in names)
        if path := next((path for path in paths if path and path.drive == here.drive and os.path.isfile(path)), None):
            note_read(path)
            # The endpoint's clients see warnings too, so no folder of this machine is named.
            home = self._folders[None]
            uri = quote(os.fsencode(os.path.relpath(path, os.path.realpath(home or ".")).replace(os.sep, "/")))
            entry = f'<system systemId="{location.translate(_IN_ATTRIBUTE)}" uri="{uri}"/>'
            where = "beside the document" if home else "in the working folder"
            advice = f"To use it, put an OASIS catalog with {entry} {where}, and name that with --catalog."
            self.dtd.notices.append(Notice(f"{self.dtd.passed_over[-1]}, {_UNREAD} {advice}", "DTD"))
        return None

    def _text_of(self, path: Path) -> str:
        text = ""
        for chunk in decoded_chunks(path, str(path)):
            text += chunk
            if len(text) > limits.MAX_PROLOG_SIZE:
                raise self._refusal(f"the DTD {path} is longer than {limits.MAX_PROLOG_SIZE:,} characters")
        text = _TEXT_DECLARATION.sub(lambda found: "\n" * count_line_ends(found[0]), text)
        return self.rewrite(text, str(path), 1) if self.rewrite else text

    def _fault(self, part: str, error: expat.ExpatError, line: int) -> DocumentError:
        if error.code == _TOO_AMPLIFIED:
            return self._refusal("the entities in the DTD expand too far (an entity bomb?)")
        return DocumentError(f"{part} is not well-formed: {expat.ErrorString(error.code)}", self._name, line)

    def _refusal(self, cause: str) -> DocumentError:
        return DocumentError(cause, self._name, self._line)


def local_file(location: str, folder: Path) -> Path | None:
    """The real path that a URI names, unless it is remote. People also write paths as Windows has them."""
    location = location.replace("\\", "/").replace("\0", "").replace("%00", "")
    if location[:5].lower() == "file:":
        path = local_path(location.replace("?", "%3F").replace("#", "%23"))
    else:
        text = unquote(location, errors="surrogateescape").encode(errors="surrogateescape")
        path = None if _REMOTE.match(location) else Path(os.fsdecode(text))
    # On Windows, merely looking at another share would call its server.
    if path is None or (path.drive.startswith("\\") and path.drive.lower() != folder.drive.lower()):
        return None
    return Path(os.path.realpath(folder / path))
