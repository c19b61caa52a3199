"""XML Schemas in, mapping and ontology out."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from sparql2xq.base.records import replace
from sparql2xq.errors import Sparql2xqWarning
from sparql2xq.mapping.model import MappingModel
from sparql2xq.mapping.xs2owl.components import SchemaSet
from sparql2xq.mapping.xs2owl.links import id_links
from sparql2xq.mapping.xs2owl.naming import Naming
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.places import lay_out

if TYPE_CHECKING:
    from sparql2xq.base.terms import Triple
    from sparql2xq.mapping.xs2owl.sources import SchemaFinder


def _namespace_warnings(schemas: SchemaSet) -> list[str]:
    return [
        f"queries do not see the names in the namespace {namespace!r}, since XQuery collapses its white space"
        for namespace in dict.fromkeys(declaration.name.namespace for declaration in schemas.declarations())
        if re.search("  |[\t\r\n]", namespace)
    ]


def generate_from(sources: SchemaFinder, options: SchemaOptions) -> MappingModel:
    """Its ontology is built on demand, without the files."""
    # Inference shares this module, and should not wait for xmlschema.
    from sparql2xq.mapping.xs2owl.loading import build_schemas
    from sparql2xq.mapping.xs2owl.reading import read_components

    bindings = tuple(binding for document in sources.documents.values() for binding in document.bindings)
    try:
        schemas = read_components(build_schemas(sources), bindings)
        sources.warnings += _namespace_warnings(schemas)
        return replace(mapping_of(schemas, options), source="schema", namespace=schemas.namespace)
    except RecursionError as error:
        raise sources.too_deep() from error


def mapping_of(schemas: SchemaSet, options: SchemaOptions) -> MappingModel:
    for message in _namespace_warnings(schemas):
        warnings.warn(message, Sparql2xqWarning, stacklevel=2)
    naming = Naming(schemas, options)
    layout = lay_out(schemas, naming)
    links = tuple(id_links(schemas, naming, layout))
    if any(element.identities for element in layout.targets):
        from sparql2xq.mapping.xs2owl.keyrefs import keyref_links

        links += tuple(keyref_links(naming, layout))

    @cache
    def ontology() -> Sequence[Triple]:
        from sparql2xq.mapping.xs2owl.ontology.axioms import build_ontology

        return build_ontology(schemas, naming, links, layout.types)

    return MappingModel(
        places=layout.places,
        choices=layout.choices,
        edge_groups=layout.edge_groups,
        links=links,
        prefixes=naming.sparql_prefixes(),
        xml_prefixes=naming.xml_prefixes,
        default_vocabulary=naming.default_vocabulary,
        exhaustive=True,
        ontology=ontology,
    )
