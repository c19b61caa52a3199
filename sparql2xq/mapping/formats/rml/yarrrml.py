"""YARRRML as the triples of RML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count, product
from pathlib import Path
from typing import Any

from sparql2xq.base.terms import RDF_TYPE, STANDARD_PREFIXES, BlankNode, Iri, Literal, Term, Triple, is_iri, local_name
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.rdf.reader import RdfFile
from sparql2xq.mapping.formats.rml.functions import GREL, IDLAB
from sparql2xq.mapping.formats.rml.graph import RML
from sparql2xq.mapping.formats.xml_files import encoding_of, read_bytes

_PREFIXES = STANDARD_PREFIXES | {
    "grel": GREL,
    "idlab-fn": IDLAB,
    "schema": "http://schema.org/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "dc": "http://purl.org/dc/terms/",
    "dcterms": "http://purl.org/dc/terms/",
    "dcat": "http://www.w3.org/ns/dcat#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "prov": "http://www.w3.org/ns/prov#",
}
_SPELLINGS = {
    "mappings": "m mapping",
    "sources": "source",
    "subjects": "s subject",
    "predicateobjects": "po predicateobject",
    "predicates": "p predicate",
    "objects": "o object",
    "graphs": "g graph",
    "conditions": "c condition",
    "value": "v",
    "function": "f fn",
    "parameters": "pms",
    "parameter": "pm",
}
_REFUSED = ("inversepredicates", "inversepredicate", "i", "iv", "quoted", "quotedNonAsserted", "gather", "query")
_FORMULATIONS = {"xpath": "XPath", "csv": "CSV", "jsonpath": "JSONPath"}
_TERM_TYPES = {"iri": "IRI", "literal": "Literal", "blank": "BlankNode", "blanknode": "BlankNode"}


def is_yarrrml(path: Path) -> bool:
    content = read_bytes(path)
    text = content.decode(encoding_of(content), "replace")
    is_named = path.suffix.lower() in (".yml", ".yaml", ".yarrrml")
    return is_named or (path.suffix.lower() != ".ttl" and bool(re.search(r"^mappings:\s*$", text, re.MULTILINE)))


def read_yarrrml(path: Path) -> RdfFile:
    import yaml

    try:
        # This loader makes nothing but strings, lists and dictionaries, so 007 and no stay as they are written.
        document = yaml.load(read_bytes(path), yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        hint = "Put a value in quotes if it holds brackets, commas or a colon and a space."
        raise MappingError(f"is not valid YAML: {cause}", str(path), mark and mark.line + 1, hint=hint) from None
    if not isinstance(document, dict) or not isinstance(mappings := _get(document, "mappings"), dict):
        raise MappingError("is YAML, but has no mappings", str(path))
    name = ""
    try:
        translation = _Translation(document, mappings)
        for name in mappings:
            translation.add_mapping(name)
    except MappingError as error:
        raise MappingError(f"in the mapping {name}: {error.cause}", str(path), hint=error.hint) from None
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
        raise MappingError(f"in the mapping {name}: a part has a form that YARRRML lacks", str(path)) from None
    return RdfFile(tuple(translation.triples), translation.declared, document.get("base"))


def _get(owner: dict[str, Any], name: str) -> Any:
    if refused := [each for each in _REFUSED if each in owner]:
        raise MappingError(f"the YARRRML key {refused[0]} is not supported")
    return next((owner[key] for key in (name, *_SPELLINGS.get(name, "").split()) if key in owner), None)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


class _Translation:
    def __init__(self, document: dict[str, Any], mappings: dict[str, Any]) -> None:
        self.declared: dict[str, str] = dict(document.get("prefixes") or {})
        self.triples: list[Triple] = []
        self._sources = _get(document, "sources") or {}
        self._external = document.get("external") or {}
        self._mappings = mappings
        self._numbers = count()

    def add_mapping(self, name: str) -> None:
        mapping = self._mappings[name]
        pairs = [self._pair(each) for each in _listed(_get(mapping, "predicateobjects") or None)]
        for iri, (source, subject) in self._triples_maps(name).items():
            subject_map = self._term_map(subject, "iri", _get(mapping, "conditions"))
            self._node(subject_map, graphMap=self._graphs(mapping))
            self._node(iri, logicalSource=self._source(source), subjectMap=subject_map, predicateObjectMap=pairs)

    def _triples_maps(self, name: str) -> dict[Iri, tuple[Any, Any]]:
        """One for each source and subject."""
        if name not in self._mappings:
            return {Iri("#" + name): (None, None)}  # Another file may have it.
        sources = _listed(_get(self._mappings[name], "sources"))
        if not sources:
            raise MappingError("it has no source")
        sources = [sources] if isinstance(sources[0], str) and "~" in sources[0] else sources
        pairs = product(sources, _listed(_get(self._mappings[name], "subjects")) or [{"type": "blank"}])
        return {Iri(f"#{name}{f'-{n + 1}' if n else ''}"): pair for n, pair in enumerate(pairs)}

    def _node(self, subject: Term | None = None, **properties: Term | str | list[Term] | None) -> Term:
        subject = subject or BlankNode(f"y{next(self._numbers)}")
        for name, values in properties.items():
            terms = (Literal(each) if isinstance(each, str) else each for each in _listed(values))
            self.triples += ((subject, Iri(RML + name), term) for term in terms)
        return subject

    def _source(self, source: Any) -> Term:
        if isinstance(source, str):
            if source not in self._sources:
                raise MappingError(f"there is no source {source}")
            source = self._sources[source]
        if isinstance(source, list):
            access, mark, kind = source[0].rpartition("~")
            source = {"access": access if mark else kind, "referenceFormulation": mark and kind} | dict(
                zip(["iterator"], source[1:], strict=False)
            )
        kind, path = _get(source, "referenceFormulation"), "".join(self._parts(source["access"])[::2])
        return self._node(
            source=self._node(path=path, dialect=self._node(delimiter=source.get("delimiter"))),
            referenceFormulation=Iri(RML + _FORMULATIONS.get(kind.lower(), kind)) if kind else None,
            iterator=source.get("iterator"),
        )

    def _graphs(self, owner: dict[str, Any]) -> list[Term]:
        return [self._term_map(each, "iri") for each in _listed(_get(owner, "graphs"))]

    def _pair(self, pair: Any) -> Term:
        if isinstance(pair, list):
            pair = {
                "p": pair[0],
                "o": [[each, *pair[2:]] if isinstance(each, str) else each for each in _listed(pair[1])],
            }
        predicates = [RDF_TYPE if each == "a" else each for each in _listed(_get(pair, "predicates"))]
        is_class = any(isinstance(each, str) and self._expanded(each) == RDF_TYPE for each in predicates)
        objects, condition = [], _get(pair, "conditions")
        for each in _listed(_get(pair, "objects")):
            if isinstance(each, dict) and "mapping" in each:
                objects += self._joins(each, condition)
            else:
                objects.append(self._term_map(each, "iri" if is_class else "literal", condition))
        predicate_maps = [self._term_map(each, "iri") for each in predicates]
        return self._node(predicateMap=predicate_maps, objectMap=objects, graphMap=self._graphs(pair))

    def _joins(self, reference: dict[str, Any], outer: Any) -> list[Term]:
        conditions = []
        for condition in (*_listed(_get(reference, "conditions")), *_listed(outer)):
            function, inputs = self._inputs(condition)
            if local_name(function) != "equal" or len(inputs) != 2:
                raise MappingError(f"a join can only test equal, not {function}")
            # Each input may say whose it is. Otherwise the first is the subject's.
            (_, child, _), (_, parent, _) = sorted(inputs, key=lambda each: (each[2].startswith("o"), each[0]))
            sides = {"childMap": self._term_map(child, "literal"), "parentMap": self._term_map(parent, "literal")}
            conditions.append(self._node(None, **sides))
        parents = (iri for name in _listed(reference["mapping"]) for iri in self._triples_maps(name))
        return [self._node(parentTriplesMap=parent, joinCondition=conditions) for parent in parents]

    def _term_map(self, term: Any, usual: str, outer: Any = None) -> Term:
        if isinstance(term, list):
            notes = ({"language": each[:-5]} if each.endswith("~lang") else {"datatype": each} for each in term[1:2])
            term = {"value": term[0], **next(notes, {})}
        term = {"value": term} if isinstance(term, str) else term
        value, kind = _get(term, "value"), term.get("type", usual).lower()
        if isinstance(value, str) and (found := re.fullmatch("(.*)~(iri|literal|blank|blanknode)", value, re.DOTALL)):
            value, kind = found.groups()
        node = self._expression(term if _get(term, "function") else value, kind)
        for condition in (*_listed(_get(term, "conditions")), *_listed(outer)):
            if value is None and not _get(term, "function"):
                node = self._node(reference="path()")
            inputs = {"strBoolean": self._expression(condition, "literal"), "str": node}
            self._node(node, termType=Iri(RML + ("IRI" if kind == "iri" else "Literal")))
            node = self._call(IDLAB + "trueCondition", [(IDLAB + name, each) for name, each in inputs.items()])
        for name in ("language", "datatype"):
            if name in term:
                self._node(node, **{name + "Map": self._expression(term[name], "iri" if name == "datatype" else "")})
        return self._node(node, termType=Iri(RML + _TERM_TYPES.get(kind, kind)))

    def _expression(self, value: Any, kind: str) -> Term:
        if isinstance(value, dict):
            function, inputs = self._inputs(value)
            if function == "equal":
                names = {"str1": GREL + "valueParameter", "str2": GREL + "valueParameter2"}
                function, inputs = IDLAB + "equal", [(names.get(name, name), *rest) for name, *rest in inputs]
            return self._call(function, [(name, self._term_map(each, "literal")) for name, each, _ in inputs])
        if value is None:
            return self._node()
        match parts := self._parts(self._expanded(value) if kind == "iri" else value):
            case [text] if kind == "iri" and is_iri(text):
                if re.match(r"(?!urn:|mailto:|tag:|tel:)[\w-]+:(?!//)", text) and text == value:
                    raise MappingError(f"the prefix of {text} is not declared")
                return self._node(constant=Iri(text))
            case [text] if kind != "iri":
                return self._node(constant=text)
            case ["", reference, ""]:
                return self._node(reference=reference)
        escaped = (re.sub(r"[\\{}]", r"\\\g<0>", part) for part in parts)
        return self._node(template="".join(f"{{{part}}}" if n % 2 else part for n, part in enumerate(escaped)))

    def _call(self, function: str, inputs: list[tuple[str, Term]]) -> Term:
        nodes = [self._node(parameter=Iri(self._expanded(name)), inputValueMap=value) for name, value in inputs]
        return self._node(functionExecution=self._node(function=Iri(self._expanded(function)), input=nodes))

    def _inputs(self, call: dict[str, Any]) -> tuple[str, list[Any]]:
        """The function, and the name, value and side of each input."""
        function, inputs = _get(call, "function").strip(), []
        if found := re.fullmatch(r"([^(\s]+)\s*\((.*)\)", function, re.DOTALL):
            function = found[1]
            for name, _, value in (each.partition("=") for each in _arguments(found[2])):
                value = value.strip()
                is_call = re.fullmatch(r"[\w-]+:\w+\(.*\)", value, re.DOTALL)
                inputs.append((name.strip(), {"function": value} if is_call else re.sub('^"(.*)"$', r"\1", value), ""))
        for each in _listed(_get(call, "parameters")):
            if isinstance(each, dict):
                value = _get(each, "value")
                each = [_get(each, "parameter"), value, each.get("from", "")]
            inputs.append((each[0], each[1], "".join(each[2:])))
        return function, inputs

    def _expanded(self, text: str) -> str:
        prefix, colon, rest = text.partition(":")
        start = self.declared.get(prefix) or _PREFIXES.get(prefix)
        return start + rest if colon and start and not rest.startswith("//") else text

    def _parts(self, text: str) -> list[str]:
        """Fixed text and references in turn. A reference may hold brackets of its own."""
        parts, depth = [""], 0
        for token in re.findall(r"\\[()$]|\$\(|.", text, re.DOTALL):
            if token == "$(" and not depth:
                parts, depth = [*parts, ""], 1
                continue
            if depth and not (depth := depth + (token in ("(", "$(")) - (token == ")")):
                if parts[-1].startswith("_") and parts[-1][1:] in self._external:
                    parts[-2:] = [parts[-2] + self._external[parts[-1][1:]]]
                else:
                    parts.append("")
            else:
                parts[-1] += token[-1] if token.startswith("\\") else token
        if depth:
            raise MappingError(f"a $( is not closed in {text}")
        return parts


def _arguments(text: str) -> Iterator[str]:
    depth, start = 0, 0
    for found in re.finditer(r'"[^"]*"|[(),]|$', text):
        depth += (found[0] == "(") - (found[0] == ")")
        if found[0] in (",", "") and not depth and text[start : found.start()].strip():
            yield text[start : found.start()]
            start = found.end()
