"""Simple types as OWL data ranges."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from sparql2xq.base.canonical import canonical_form
from sparql2xq.base.names import XS
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import DECIMAL, DOUBLE, FLOAT, INTEGER, OWL, RDF_TYPE, STRING, XSD, Literal
from sparql2xq.mapping.xs2owl.components import Documentation, SimpleType
from sparql2xq.mapping.xs2owl.literals import atomic_members, attribute_rule, datatype_of
from sparql2xq.mapping.xs2owl.naming import Naming
from sparql2xq.mapping.xs2owl.ontology.graph import DATATYPE, Anonymous, Expression, OntologyGraph, anonymous, union

_BOUNDS = ("minInclusive", "minExclusive", "maxInclusive", "maxExclusive")
_LENGTHS = ("length", "minLength", "maxLength")
_FACETS_IN_OWL = {
    **dict.fromkeys((INTEGER, DECIMAL, FLOAT, DOUBLE, XSD + "dateTime", XSD + "dateTimeStamp"), _BOUNDS),
    **dict.fromkeys((XSD + "anyURI", XSD + "hexBinary", XSD + "base64Binary"), _LENGTHS),
    STRING: (*_LENGTHS, "pattern"),
}
# Reasoners read patterns with regex libraries of their own, which give these constructs other meanings.
_UNPORTABLE_PATTERN = lazy_regex(r"""\\[A-Za-z]|-\[|["#@&~<>]|\(\||\|\)|\|\||^\||\|$|^$|\[\^?-|-\]|[^ -~]""")


def has_iri(type_: SimpleType, naming: Naming) -> bool:
    """owlready2 refuses an IRI that is both a datatype and a property, so such a type is written out at each use."""
    return bool(type_.name) and type_.namespace != XS and naming.type_iri(type_) not in naming.property_iris


def data_range(type_: SimpleType, naming: Naming) -> Expression:
    """What holds every literal that the type gives."""
    if type_.item:
        return data_range(type_.item, naming)
    if has_iri(type_, naming):
        definition = _definition(type_)
        return definition if isinstance(definition, str) else naming.type_iri(type_)
    if (
        not type_.name
        and not type_.facets
        and isinstance(type_.base, SimpleType)
        and type_.members == type_.base.members
    ):
        return data_range(type_.base, naming)
    return _definition(type_)


def add_datatype(graph: OntologyGraph, type_: SimpleType, naming: Naming, is_defined: bool) -> None:
    """A list type stands for its items, since each is a literal of its own."""
    iri = naming.type_iri(type_)
    graph.add(iri, RDF_TYPE, DATATYPE)
    graph.describe(iri, naming.type_name(type_), type_.documentation)
    if is_defined:
        graph.add(iri, OWL + "equivalentClass", data_range(type_.item, naming) if type_.item else _definition(type_))
    for constraint in constraints_beyond_owl(type_):
        graph.add_constraint(iri, constraint)
    add_meanings(graph, iri, [type_])


def add_meanings(graph: OntologyGraph, subject: str, types: Iterable[SimpleType]) -> None:
    """What the enumeration values of these types mean."""
    for meanings in dict.fromkeys(each for type_ in types for each in _meanings(type_)):
        graph.add_enumeration(subject, meanings)


def _meanings(type_: SimpleType) -> Iterator[tuple[tuple[Literal, tuple[Documentation, ...]], ...]]:
    """Each value as the view writes it. A restriction keeps what its base says of a value, unless it says more."""
    for part in filter(None, (type_.item, *type_.members)):
        yield from _meanings(part)
    steps = [step.meanings for step in type_.lineage() if isinstance(step, SimpleType) and step.meanings]
    found = {}
    for value in type_.facet("enumeration") if steps else ():
        if meaning := next((step[value] for step in steps if value in step), None):
            code = _literal(value, type_)
            found[Literal(canonical_form(code) or code.lexical, code.datatype)] = meaning
    if found:
        yield tuple(found.items())


def constraints_beyond_owl(type_: SimpleType) -> Iterator[str]:
    for name, values in type_.facets.items():
        if name != "whiteSpace" and not _is_stated(type_, name, values):
            yield f"{name}: {'|'.join(values)}"
    yield from (f"assertion: {test}" for test in type_.assertions)


def _is_stated(type_: SimpleType, facet: str, values: tuple[str, ...]) -> bool:
    # The facets of these types constrain something other than the literals that the view gives.
    if type_.item or type_.members or type_.builtin in ("QName", "NOTATION"):
        return False
    allowed = _FACETS_IN_OWL.get(datatype_of(type_), ())
    if facet == "pattern" and any(map(_UNPORTABLE_PATTERN.search, values)):
        return False
    return bool(allowed) if facet == "enumeration" else facet in allowed


def _definition(type_: SimpleType) -> Expression:
    if type_.members:
        return union(DATATYPE, [*(datatype_of(member.item or member) for member in atomic_members(type_)), STRING])
    datatype = datatype_of(type_)
    if (values := type_.facet("enumeration")) and _is_stated(type_, "enumeration", values):
        return anonymous(DATATYPE, oneOf=tuple(dict.fromkeys(_literal(value, type_) for value in values)))
    base = XSD + type_.builtin if datatype == INTEGER and type_.namespace != XS else datatype
    facets = tuple(Anonymous(((XSD + name, value),)) for name, value in _facets(type_))
    return anonymous(DATATYPE, onDatatype=base, withRestrictions=facets) if facets else base


def _facets(type_: SimpleType) -> Iterator[tuple[str, Literal]]:
    for name in (*_BOUNDS, *_LENGTHS):
        if (values := type_.facet(name)) and _is_stated(type_, name, values):
            yield name, Literal(values[0].strip(), INTEGER) if name in _LENGTHS else _literal(values[0], type_)
    # The patterns of one step are alternatives; those of all steps hold together.
    for step in type_.lineage():
        values = step.facets.get("pattern", ()) if isinstance(step, SimpleType) else ()
        if values and _is_stated(type_, "pattern", values):
            yield "pattern", Literal("|".join(values))


def _literal(text: str, type_: SimpleType) -> Literal:
    rule = attribute_rule(type_)
    if rule.whitespace != "preserve":
        text = re.sub(r"[\t\r\n]", " ", text)
    if rule.whitespace == "collapse":
        text = re.sub(" +", " ", text).strip(" ")
    return Literal(text, rule.datatype)
