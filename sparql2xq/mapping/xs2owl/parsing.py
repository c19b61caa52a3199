"""Parsing one schema document into the tree that xmlschema is given."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sparql2xq.base.names import WSDL, XML, XS
from sparql2xq.base.records import dataclass, field
from sparql2xq.documents import detect_encoding
from sparql2xq.errors import SchemaError
from sparql2xq.mapping.xs2owl.prose import prose_of

IN_XS = f"{{{XS}}}"
_WSDL_ROOTS = tuple(f"{{{namespace}}}{local}" for namespace, local in WSDL)
_MAXIMUM_DEPTH = 200
_QNAME_ATTRIBUTES = ("type", "ref", "base", "itemType", "memberTypes", "substitutionGroup", "refer", "notQName")
_XPATH_ATTRIBUTES = ("xpath", "test")
_TOKEN_ATTRIBUTES = ("name", "form", "use", "mixed", "processContents", "elementFormDefault", "attributeFormDefault")
_FOR_A_DTD = "A DTD cannot serve as the schema. Leave out --schema, and the documents supply the mapping."


@dataclass(eq=False)
class SchemaDocument:
    source: str
    """Its path or address, for messages."""
    root: Element
    lines: dict[Element, int]
    namespaces: dict[str, str]
    """One set of prefixes that holds throughout the tree."""
    bindings: list[tuple[str, str]] = field(default_factory=list)
    """The prefixes as its author declared them."""
    embedded: list[SchemaDocument] = field(default_factory=list)
    """The schemas in a WSDL."""

    @property
    def is_wsdl(self) -> bool:
        return self.root.tag in _WSDL_ROOTS

    @property
    def target_namespace(self) -> str:
        return self.root.get("targetNamespace", "").strip()

    def add_import(self, namespace: str) -> None:
        self.root.insert(0, Element(IN_XS + "import", namespace=namespace))
        self.lines[self.root[0]] = self.lines[self.root]


def parse_schema(content: bytes, source: str) -> SchemaDocument:
    document = _Parser(source).parse(_decoded(content, source))
    if document.root.tag != IN_XS + "schema" and not document.is_wsdl:
        raise _no_schema(document.root.tag, source, document.lines[document.root])
    return document


def _no_schema(root: str, source: str, line: int | None) -> SchemaError:
    hint = f"The root of a schema is <schema> in the namespace {XS}."
    return SchemaError(f"this is not an XML Schema or a WSDL: its root is <{root}>", source, line, hint=hint)


def _root_of(text: str) -> str | None:
    """If the text is well-formed after all: Expat lacks names such as `județ`."""
    from lxml import etree

    try:
        return etree.fromstring(text, etree.XMLParser(resolve_entities=False)).tag
    except etree.XMLSyntaxError:
        return None


def _decoded(content: bytes, source: str) -> str:
    """The text without its XML declaration, on the same lines."""
    try:
        encoding, mark = detect_encoding(content)
        text = content[mark:].decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        hint = 'Save it as UTF-8, or declare its real encoding: <?xml version="1.0" encoding="windows-1252"?>'
        raise SchemaError(
            f"the text is not valid in the encoding {encoding.upper()}", source, line, hint=hint
        ) from error
    except LookupError as error:
        raise SchemaError(f"the declared encoding {error.args[0]!r} is unknown", source, 1) from error
    if not text.strip():
        raise SchemaError("the file is empty", source)
    return re.sub(r"\A\s*<\?xml\s[^>]*\?>", lambda found: re.sub(r"\S", " ", found[0]), text)


class _Parser:
    """Keeps only the text of `xs:documentation` and `xs:appinfo`: checking their markup can double the load time."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._builder = TreeBuilder()
        self._lines: dict[Element, int] = {}
        self._namespaces = {"xml": XML}
        self._bindings: list[tuple[str, str]] = []
        self._scopes: list[dict[str, str]] = [{"": ""}]
        self._declared: dict[str, str] = {}
        self._embedded: list[SchemaDocument] = []
        self._prose = TreeBuilder()
        self._prose_depth = 0
        self._expat = parser = expat.ParserCreate(namespace_separator="}")
        parser.buffer_text = True
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.StartNamespaceDeclHandler = self._declare
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.ExternalEntityRefHandler = self._external_entity
        parser.SkippedEntityHandler = self._unknown_entity

    def parse(self, text: str) -> SchemaDocument:
        try:
            self._expat.Parse(text, True)
        except expat.ExpatError as error:
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN] and (tag := _root_of(text)):
                if tag not in (IN_XS + "schema", *_WSDL_ROOTS):
                    raise _no_schema(tag, self._source, None) from error
                cause = "a schema's own markup cannot have this name, which only XML's fifth edition allows"
            hint = _FOR_A_DTD if self._source.lower().endswith(".dtd") else None
            raise SchemaError(cause, self._source, error.lineno, error.offset + 1, hint) from error
        root = self._builder.close()
        return SchemaDocument(self._source, root, self._lines, self._namespaces, self._bindings, self._embedded)

    def _error(self, cause: str, hint: str | None = None) -> SchemaError:
        return SchemaError(cause, self._source, self._expat.CurrentLineNumber, hint=hint)

    def _external_entity(self, context: str | None, base: str | None, system: str | None, public: str | None) -> int:
        if context is None:
            return 1  # An external DTD is passed over.
        name = next((part for part in context.split("\f") if "=" not in part), "")
        raise self._error(f"the external entity &{name}; ({system}) is refused", "Write its text in the schema.")

    def _unknown_entity(self, name: str, is_parameter: bool) -> None:
        if not is_parameter:
            raise self._error(f"the entity &{name}; is not declared in the file", "External DTDs are not read.")

    def _declare(self, prefix: str | None, namespace: str | None) -> None:
        if not self._prose_depth:
            self._declared[prefix or ""] = namespace or ""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._prose_depth:
            self._prose_depth += 1
            self._prose.start(name, {})
            return
        if len(self._scopes) > _MAXIMUM_DEPTH:
            raise self._error(f"elements nest more than {_MAXIMUM_DEPTH} deep", "Give some inner types names.")
        element = self._builder.start(_tag(name), {_tag(key): value for key, value in attributes.items()})
        if element.tag == IN_XS + "schema" and len(self._scopes) == 3:
            # In a WSDL's <types>, a schema starts with the prefixes of its ancestors, not of its siblings.
            self._namespaces = {"xml": XML} | self._scopes[-1] | self._declared
            self._embedded.append(SchemaDocument(self._source, element, self._lines, self._namespaces))
        self._open_scope()
        self._lines[element] = self._expat.CurrentLineNumber
        self._normalize(element.attrib)
        if element.tag in (IN_XS + "documentation", IN_XS + "appinfo"):
            self._prose, self._prose_depth = TreeBuilder(), 1
            self._prose.start(name, {})

    def _text(self, text: str) -> None:
        (self._prose if self._prose_depth else self._builder).data(text)

    def _end(self, name: str) -> None:
        if self._prose_depth:
            self._prose_depth -= 1
            closed = self._prose.end(name)
            if not self._prose_depth:
                self._builder.data(prose_of(closed))
        if not self._prose_depth:
            self._builder.end(_tag(name))
            self._scopes.pop()

    def _open_scope(self) -> None:
        self._scopes.append(self._scopes[-1] | self._declared if self._declared else self._scopes[-1])
        self._bindings += [binding for binding in self._declared.items() if binding[0]]
        if self._declared or len(self._scopes) == 2:
            self._namespaces |= self._scopes[-1] | self._namespaces
        self._declared = {}

    def _normalize(self, attributes: dict[str, str]) -> None:
        for key, value in attributes.items():
            if key in _QNAME_ATTRIBUTES:
                attributes[key] = " ".join(map(self._qualified, value.split()))
            elif key in _XPATH_ATTRIBUTES:
                attributes[key] = re.sub(r"""'[^']*'|"[^"]*"|([\w.-]+):(?!:)""", self._xpath_prefix, value)
            elif key in _TOKEN_ATTRIBUTES:
                attributes[key] = value.strip()

    def _qualified(self, name: str) -> str:
        prefix, _, local = name.rpartition(":")
        prefix = "" if name.startswith("#") else self._document_prefix(prefix)
        return f"{prefix}:{local}" if prefix else local

    def _xpath_prefix(self, found: re.Match[str]) -> str:
        return self._document_prefix(found[1]) + ":" if found[1] else found[0]

    def _document_prefix(self, prefix: str) -> str:
        """xmlschema knows one meaning for a prefix in a document, so a prefix that is bound again is renamed."""
        namespace = self._scopes[-1].get(prefix)
        while namespace and self._namespaces.setdefault(prefix, namespace) != namespace:
            prefix += "_"
        return prefix


def _tag(name: str) -> str:
    return "{" + name if "}" in name else name
