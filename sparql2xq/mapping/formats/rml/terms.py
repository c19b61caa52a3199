"""Term maps as the model's values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import XSD, BlankNode, Iri, Literal, Term, is_iri, local_name
from sparql2xq.errors import MappingError
from sparql2xq.mapping.datatypes import is_misspelt, misspelling, whitespace_for
from sparql2xq.mapping.formats.rml.code_lists import CodeList, Csv, lookup
from sparql2xq.mapping.formats.rml.functions import call, short_name
from sparql2xq.mapping.formats.rml.graph import Resource, keyword
from sparql2xq.mapping.formats.rml.sources import Description, Surroundings, XmlSource
from sparql2xq.mapping.model import (
    DEFAULT_GRAPH,
    BlankValue,
    Constant,
    IriValue,
    LiteralRule,
    LiteralValue,
    Origin,
    Refused,
    Template,
    Value,
    XPath,
    xpaths_in,
)
from sparql2xq.mapping.xpath.facts import is_simple_path
from sparql2xq.mapping.xpath.rewriting import as_expression

_EXPRESSIONS = ("constant", "reference", "template", "functionValue", "functionExecution")
_LITERAL_PROPERTIES = ("language", "languageMap", "datatype", "datatypeMap")
_IRI_TYPES = ("IRI", "URI", "UnsafeIRI", "UnsafeURI")
_TERM_TYPES = {
    "subject": (*_IRI_TYPES, "BlankNode"),
    "predicate": _IRI_TYPES,
    "graph": (*_IRI_TYPES, "BlankNode"),
    "object": (*_IRI_TYPES, "BlankNode", "Literal"),
}
# No language has a longer code than three letters, so "english" is a mistake.
_LANGUAGE_TAG = lazy_regex(r"(?:[A-Za-z]{2,3}|[xXiI](?=-))(?:-[A-Za-z0-9]{1,8})*")
_TEMPLATE_PART = lazy_regex(r"\{((?:\\.|[^\\{}])+)\}|((?:\\.|[^\\{}])+)", re.DOTALL)
_WEB_CALL = lazy_regex(r"""\bunparsed-text\(\s*['"](https?://[^/'"]*)""")
_WITHOUT_THE_WEB = (
    "If it only makes an identifier, write md5( in the place of each unparsed-text( in a copy of the mapping. "
    "The IRIs will then differ from the service's."
)
_DEEPEST_CALL = 20


@dataclass(frozen=True)
class TermReader:
    """For the term maps of one triples map."""

    source: XmlSource | CodeList
    base: str | None
    origin: Origin
    surroundings: Surroundings
    refused: list[Refused]

    def values(self, owner: Resource, role: str) -> tuple[Value, ...]:
        constants = [constant(each.term, role) for each in owner.all(role)]
        maps = [each for each in owner.distinct(role + "Map") if role != "object" or self._gives_objects(each)]
        return tuple(dict.fromkeys((*constants, *(self._value(term_map, role) for term_map in maps))))

    def _gives_objects(self, term_map: Resource) -> bool:
        if is_referencing(term_map):
            return False
        if not (has_value := any(map(term_map.all, _EXPRESSIONS)) or term_map.keyword("termType") == "BlankNode"):
            term_map.file.warn(f"in {self.origin.part}: an object map has no value, so it gives no triple")
        return has_value

    def _value(self, term_map: Resource, role: str) -> Value:
        extra = {"subject": ("class", "graph", "graphMap"), "object": _LITERAL_PROPERTIES}.get(role, ())
        term_map.expect(f"{'an' if role == 'object' else 'a'} {role} map", *_EXPRESSIONS, "termType", *extra)
        is_annotated = role == "object" and any(map(term_map.all, _LITERAL_PROPERTIES))
        is_text = any(map(term_map.all, ("reference", "functionValue", "functionExecution")))
        term_type = term_map.keyword("termType") or (
            "Literal" if is_annotated or (role == "object" and is_text) else "IRI"
        )
        if term_type not in _TERM_TYPES[role]:
            raise MappingError(f"a {role} map cannot have the term type {term_type}")
        if is_annotated and term_type != "Literal":
            term_map.file.warn(f"in {self.origin.part}: only a literal has a language or a datatype, not {term_type}")
            is_annotated = False
        if term_type == "BlankNode" and not any(map(term_map.all, _EXPRESSIONS)):
            return BlankValue()
        text = self.text(term_map)
        if (fixed := term_map.optional("constant")) and not is_annotated and term_type != "BlankNode":
            must_be_iri = role != "object" or term_map.keyword("termType") in _IRI_TYPES
            return constant(_as_iri(fixed.term) if must_be_iri else fixed.term, role)
        if term_type == "Literal":
            return self._literal(text, term_map)
        if term_type == "BlankNode":
            return BlankValue(self._never_bare(text), per_document=self.source.stands_for_each)
        text = self._never_bare(text) if isinstance(text, Template) or self.base else text
        if isinstance(text, Template) and term_type != "IRI":
            # As one XPath, it escapes the IRI-safe encoding that the model gives to a template's parts.
            text = self.computed(as_expression(text, "encode-for-uri" if term_type == "URI" else "string"), text)
        return IriValue(text, self.base)

    def _never_bare(self, text: XPath | Template) -> XPath | Template:
        """RMLMapper, CARML and Morph-KGC do not make one resource of all whose key is empty."""
        if len(paths := xpaths_in(text)) != 1:
            return text
        [path] = paths
        if is_simple_path(path) and isinstance(self.source, CodeList):
            return text  # It has no empty cells.
        filled = self.computed(f'({path.text})[{"." if is_simple_path(path) else "string()"} != ""]', path)
        if isinstance(text, XPath):
            return filled
        return Template(tuple(filled if part is path else part for part in text.parts))

    def _literal(self, text: XPath | Template, term_map: Resource) -> LiteralValue:
        datatype, language = self._annotation(term_map, "datatype"), self._annotation(term_map, "language")
        if language and datatype:
            if not (isinstance(datatype, Template) and str(datatype.parts[0]).endswith(("#langString", "#string"))):
                raise MappingError("a literal can have one language or one datatype, not more")
            datatype = None
        match language, datatype:
            case Template((str(tag),)), _ if not _LANGUAGE_TAG.fullmatch(tag):
                raise MappingError(f'"{tag}" is not a language tag', hint='Use a code such as "en" or "pt-BR".')
            case _, Template((str(iri),)):
                if is_misspelt(iri):  # RML allows any IRI, so this is no error.
                    term_map.file.warn(f"in {self.origin.part}: {misspelling(iri)}")
                whitespace = whitespace_for(iri.removeprefix(XSD)) if iri.startswith(XSD) else "preserve"
                return LiteralValue(text, LiteralRule(whitespace=whitespace, datatype=iri, canonical=False))
        return LiteralValue(text, LiteralRule(canonical=False), datatype, language)

    def _annotation(self, term_map: Resource, name: str) -> XPath | Template | None:
        found: set[XPath | Template] = set()
        if (fixed := term_map.text(name)) is not None:
            found.add(Template((fixed,)))
        if computed := term_map.optional(name + "Map"):
            computed.expect(f"a {name} map", *_EXPRESSIONS, "termType")
            found.add(self.text(computed))
        if len(found) > 1:
            raise MappingError("a literal can have one language or one datatype, not more")
        return next(iter(found), None)

    def text(self, term_map: Resource, depth: int = 0) -> XPath | Template:
        kinds = [kind for kind in _EXPRESSIONS if term_map.all(kind)]
        if len(kinds) != 1:
            raise MappingError("a term map needs exactly one of constant, reference, template and a function")
        if kinds[0].startswith("function"):
            return self._call(term_map.one(kinds[0]), depth)
        text = term_map.text(kinds[0]) or ""
        if kinds == ["template"]:
            return self._template(text)
        return self.reference(text) if kinds == ["reference"] else Template((text,))

    def reference(self, text: str) -> XPath:
        if found := _WEB_CALL.search(text):
            return self._refuse(f"unparsed-text would call {found[1]}, but nothing is fetched", _WITHOUT_THE_WEB)
        try:
            return self.source.reference(text)
        except MappingError as error:
            if not isinstance(self.source, XmlSource) or len(self.source.file.group) == 1:
                raise
            # Other engines read a reference only when they reach it, so published packages have broken ones.
            return self._refuse(error.cause)

    def _refuse(self, cause: str, hint: str | None = None) -> Refused:
        self.refused.append(Refused("()", origin=self.origin, cause=cause, hint=hint))
        return self.refused[-1]

    def computed(self, text: str, *inputs: XPath | Template) -> XPath:
        """An XPath that is made of others."""
        refused = (path for each in inputs for path in xpaths_in(each) if isinstance(path, Refused))
        return next(refused, None) or self.source.computed(text)

    def _template(self, text: str) -> Template:
        if _TEMPLATE_PART.sub("", text):
            raise MappingError(f'the template "{text}" has a stray brace or backslash', hint="Escape it with \\.")
        parts = [
            (re.sub(r"\\([\\{}])", r"\1", xpath or fixed), bool(xpath)) for xpath, fixed in _TEMPLATE_PART.findall(text)
        ]
        return Template(tuple(self.reference(part) if is_xpath else part for part, is_xpath in parts))

    def _call(self, execution: Resource, depth: int) -> XPath:
        if depth > _DEEPEST_CALL:
            raise MappingError(f"functions are nested more than {_DEEPEST_CALL} deep, or call themselves")
        inputs: dict[str, list[XPath | Template]] = {}
        for name, text in self._inputs(execution, depth + 1):
            inputs.setdefault(name, []).append(text)
        if (function := _fixed(inputs.pop("executes", []))) is None:
            raise MappingError("a function must be named by one constant")
        arguments = {name: list(map(as_expression, texts)) for name, texts in inputs.items()}
        if short_name(function) in ("idlab:lookup", "idlab:lookupWithDelimiter"):
            code = lookup([", ".join(arguments.get("str", ()))], self._looked_up(inputs, execution))
        else:
            code = call(function, arguments)
        return self.computed(code, *(text for texts in inputs.values() for text in texts))

    def _inputs(self, execution: Resource, depth: int) -> Iterator[tuple[str, XPath | Template]]:
        """By the local names of their parameters, in either spelling. The function itself is `executes`."""
        yield from (("executes", Template((_spelling(each),))) for each in _constants(execution, "function"))
        for listing, name, value in (
            ("predicateObjectMap", "predicate", "object"),
            ("input", "parameter", "inputValue"),
        ):
            for pair in execution.all(listing):
                pair.expect("a function's input", name, name + "Map", value, value + "Map")
                texts: list[XPath | Template] = [Template((_spelling(each.term),)) for each in pair.all(value)]
                for term_map in pair.all(value + "Map"):
                    text, term_type = self.text(term_map, depth), term_map.keyword("termType")
                    is_iri = term_type in ("IRI", "URI") or (value == "object" and term_type is None)
                    if is_iri and isinstance(text, Template) and xpaths_in(text):
                        text = self.computed(as_expression(text, "encode-for-uri"), text)
                    texts.append(text)
                for parameter in map(_as_iri, _constants(pair, name)):
                    yield from ((local_name(parameter.value) if isinstance(parameter, Iri) else "", t) for t in texts)

    def _looked_up(self, inputs: dict[str, list[XPath | Template]], execution: Resource) -> dict[str, list[str]]:
        file, key, value, delimiter = (
            _fixed(inputs.get(name, [])) or "" for name in ("inputFile", "fromColumn", "toColumn", "delimiter")
        )
        if not (file and key.isdecimal() and value.isdecimal()):
            raise MappingError("lookup needs a constant inputFile, and constant numbers as fromColumn and toColumn")
        source = Description("CSV", PurePosixPath(file), "$", delimiter=delimiter or None)
        table = self.surroundings.code_list(source, execution.file)
        return table.by_position(int(key), int(value)) if isinstance(table, Csv) else {}


def is_referencing(term_map: Resource) -> bool:
    return bool(term_map.all("parentTriplesMap"))


def constant(term: Term, role: str) -> Value:
    if role == "graph":
        return Constant(Iri(DEFAULT_GRAPH) if keyword(term) == "defaultGraph" else term)
    if isinstance(term, BlankNode) or (isinstance(term, Literal) and role != "object"):
        raise MappingError(f"a constant {role} must be an IRI" + (" or a literal" if role == "object" else ""))
    return Constant(term)


def _constants(owner: Resource, name: str) -> list[Term]:
    return [each.term for each in (*owner.all(name), *(each.one("constant") for each in owner.all(name + "Map")))]


def _spelling(term: Term) -> str:
    if isinstance(term, BlankNode):
        raise MappingError("a function's input must be a string or an IRI")
    return term.lexical if isinstance(term, Literal) else term.value


def _fixed(texts: list[XPath | Template]) -> str | None:
    match list(dict.fromkeys(texts)):
        case [Template((str(text),))]:
            return text
    return None


def _as_iri(term: Term) -> Term:
    """Tools that write RML often give a constant IRI as a string."""
    return Iri(term.lexical) if isinstance(term, Literal) and is_iri(term.lexical) else term
