"""What in documents breaks their schema, and what that means for queries."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, TypeAlias

import xmlschema
from lxml import etree
from xmlschema.validators import XsdAnyElement, XsdAttributeGroup, XsdGroup, XsdSimpleType

from sparql2xq.base.names import XS, XSI, from_clark
from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import (
    MAX_DEPTH,
    Document,
    Misfit,
    Reader,
    ReadOptions,
    RootCheck,
    Source,
    check,
    is_support_file,
    read_root,
    with_progress,
)
from sparql2xq.errors import DocumentError, Sparql2xqWarning, located
from sparql2xq.mapping.xs2owl.loading import load_schemas
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.repairs import repair

_HAS_VARIANTS = (
    "it has variants, so it is not checked against the schema. Check what sparql2xq reduce writes for one world."
)
_XSI_TYPE = f"{{{XSI}}}type"
_FRAMES_PER_LEVEL = 4
_NAMESPACE_IN_NAME = lazy_regex(r"\{[^{}\s]*[:/][^{}\s]*\}(?=\w)")
_ATTRIBUTE_IN_REASON = lazy_regex(r"attribute ([^\s=]+)=")
_LONGEST_MESSAGE, _LONGEST_VALUE = 400, 80


class Effect(Enum):
    """What a problem means for queries."""

    NONE = "queries still see the content"
    ILL_TYPED = "the value stays as an ill-typed literal"
    OUTSIDE = "queries do not see it"


_Finding: TypeAlias = tuple[Any, str, Effect]
"""An element, a message about it, and the effect."""


@dataclass(frozen=True, slots=True)
class Problem:
    file: str
    line: int | None
    message: str
    effect: Effect

    def __str__(self) -> str:
        effect = "" if self.effect is Effect.NONE else f"; {self.effect.value}"
        return located(self.message + effect, self.file, self.line)


def validate(
    sources: Sequence[Source],
    schema_paths: Sequence[Path],
    schema_options: SchemaOptions,
    read_options: ReadOptions,
) -> Iterator[Problem]:
    """The problems of each document by line. A file that cannot be read is one problem, and the others go on."""
    schema = load_schemas(schema_paths, schema_options)
    repair(schema)
    names = [from_clark(e.name) for e in schema.maps.elements.values() if _may_be_root(e, schema)]
    roots, reader = RootCheck(tuple(names), payloads=frozenset(names)), Reader(read_options)
    envelopes: list[Misfit] = []
    for source in with_progress(sources, read_options):
        try:
            document = reader.open(source)
            if document.is_encoded:
                warnings.warn(f"{source.name}: {_HAS_VARIANTS}", Sparql2xqWarning, stacklevel=2)
                continue
            misfit = roots.misfit(document, read_root(document))
            if misfit is None or misfit.payload:
                envelopes += filter(None, [misfit])
                yield from _problems_of(document, schema, roots)
            elif not is_support_file(source, misfit.root.name):
                raise roots.error([misfit])
        except DocumentError as error:
            yield Problem(error.source or source.name, error.line, error.cause.removesuffix("."), Effect.OUTSIDE)
    for note in roots.notes(envelopes):
        warnings.warn(note, Sparql2xqWarning, stacklevel=2)


def _may_be_root(element: Any, schema: Any) -> bool:
    """xmlschema always holds the schema for schemas as well."""
    return not element.abstract and (element.target_namespace != XS or schema.target_namespace == XS)


def _problems_of(document: Document, schema: Any, roots: RootCheck) -> list[Problem]:
    check(document)
    # libxml2 must be told to go on after a namespace that is no URI. What it cannot read is still reported.
    parser: Any = etree.XMLParser(
        attribute_defaults=True, huge_tree=True, remove_comments=True, remove_pis=True, collect_ids=False, recover=True
    )
    for chunk in document.chunks():
        parser.feed(chunk.encode())
    pending, findings = [parser.close()], list[_Finding]()
    for error in parser.feed_error_log.filter_from_fatals():
        return [Problem(*document.place(error.line), f"cannot be validated: {error.message}", Effect.NONE)]
    while pending:
        if from_clark((element := pending.pop()).tag) in roots.payloads:
            findings += _schema_findings(element, schema)
        else:
            pending += reversed(element)
    problems = (Problem(*document.place(at.sourceline), _tidy(message), effect) for at, message, effect in findings)
    return sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)


def _remove_unknown_types(tree: Any, schema: Any) -> Iterator[_Finding]:
    """xmlschema gives up at an `xsi:type` that names no type, where the view uses the declared type."""
    for element in tree.xpath("descendant-or-self::*[@xsi:type]", namespaces={"xsi": XSI}):
        prefix, _, local = element.get(_XSI_TYPE).strip().rpartition(":")
        namespace = element.nsmap.get(prefix or None)
        if (f"{{{namespace}}}{local}" if namespace else local) not in schema.maps.types or (prefix and not namespace):
            name = element.attrib.pop(_XSI_TYPE)
            yield element, f"<{element.tag}>: xsi:type {name!r} is unknown, so the declared type counts", Effect.NONE


def _schema_findings(tree: Any, schema: Any) -> list[_Finding]:
    findings = list(_remove_unknown_types(tree, schema))
    resource = xmlschema.XMLResource(tree, allow="none")
    inherited = {prefix or "": namespace for prefix, namespace in tree.nsmap.items()}
    usual_limit = sys.getrecursionlimit()
    sys.setrecursionlimit(usual_limit + _FRAMES_PER_LEVEL * MAX_DEPTH)
    try:
        for error in schema.iter_errors(resource, use_location_hints=False, namespaces=inherited):
            findings += _findings(error)
    except (xmlschema.XMLSchemaException, ArithmeticError, RecursionError) as error:
        findings.append((tree, f"cannot be validated: {error}", Effect.NONE))
    finally:
        sys.setrecursionlimit(usual_limit)
    return findings


def _findings(error: Any) -> Iterator[_Finding]:
    """Each fault that one of xmlschema's errors stands for."""
    element = error.elem if error.elem is not None else error.root
    if not isinstance(error, xmlschema.XMLSchemaChildrenValidationError):
        message, effect = _describe(error)
        yield element, f"<{element.tag}>: {message}", effect
        return
    # xmlschema reports only the first child that is out of place.
    strangers = [child for child in element if not _has_place(child.tag, error.validator)]
    for child in strangers:
        yield child, f"<{child.tag}> is not allowed in <{element.tag}>{_namespace_note(child, error)}", Effect.OUTSIDE
    culprit = error.invalid_child
    if culprit not in strangers:
        yield element if culprit is None else culprit, f"<{element.tag}>: {error.reason}", Effect.NONE


def _has_place(tag: str, content: Any) -> bool:
    """Whether the name may occur anywhere in the content, in which case its place and number do not matter."""
    while isinstance(content.parent, XsdGroup):
        content = content.parent
    open_content = getattr(content.parent, "open_content", None)
    wildcard = open_content.any_element if open_content is not None and open_content.mode != "none" else None
    return content.match_element(tag) is not None or (wildcard is not None and wildcard.is_matching(tag))


def _namespace_note(child: Any, error: Any) -> str:
    name = from_clark(child.tag)
    declared = (from_clark(e.name) for e in error.validator.iter_elements() if not isinstance(e, XsdAnyElement))
    namesake = next((other for other in declared if other.local == name.local and other != name), None)
    return f", which expects it in {namesake.namespace or 'no namespace'}" if namesake else ""


def _describe(error: Any) -> tuple[str, Effect]:
    reason = error.reason or error.message
    if isinstance(error.validator, XsdAttributeGroup):
        is_stranger = ("not allowed" in reason or "prohibited" in reason) and XSI not in reason
        return reason, Effect.OUTSIDE if is_stranger else Effect.NONE
    if "character data" in reason:
        return "text is not allowed here", Effect.OUTSIDE
    if "can't have child elements" in reason:
        return "child elements are not allowed here", Effect.OUTSIDE
    if datatype := _rejecting_datatype(error):
        attribute = _ATTRIBUTE_IN_REASON.match(reason)
        place = f" in the attribute {attribute[1]}" if attribute else ""
        # Blank text gives no triple unless it is a string.
        effect = Effect.ILL_TYPED if error.obj.strip() else Effect.OUTSIDE
        return f"{error.obj[:_LONGEST_VALUE]!r}{place} is not a valid xsd:{datatype}", effect
    return reason, Effect.NONE


def _rejecting_datatype(error: Any) -> str | None:
    """A value that breaks only a facet, or the range of a type such as xs:byte, is still a good literal."""
    type_ = error.validator if isinstance(error.validator, XsdSimpleType) else getattr(error.validator, "parent", None)
    if not isinstance(type_, XsdSimpleType) or not isinstance(error.obj, str):
        return None
    if not type_.is_atomic() or type_.is_union():
        return None
    integer = type_.maps.types[f"{{{XS}}}integer"]
    built_in: Any = integer if type_.is_derived(integer) else type_.root_type
    is_accepted = built_in.local_name in ("string", "QName", "NOTATION") or built_in.is_valid(error.obj)
    return None if is_accepted else str(built_in.local_name)


def _tidy(message: str) -> str:
    text = " ".join(_NAMESPACE_IN_NAME.sub("", message).split()).removesuffix(".")
    return text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "..."
