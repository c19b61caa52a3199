"""Checking an ontology with owlready2 and HermiT."""

import io

import owlready2

from tests.support.environment import program
from tests.support.schemas import ontology_graph


def unsatisfiable_classes(model, triples=()):
    """Raises `OwlReadyInconsistentOntologyError` if the ontology and the N-Triples lines have no model."""
    program("java")
    text = ontology_graph(model).serialize(format="nt") + "".join(f"{line} .\n" for line in sorted(triples))
    world = owlready2.World()
    world.get_ontology("urn:test").load(fileobj=io.BytesIO(text.encode()), format="ntriples")
    # OWL 2 has no xsd:date, xsd:gYear or xsd:duration.
    owlready2.sync_reasoner_hermit(world, debug=0, ignore_unsupported_datatypes=True)
    return [found.iri for found in world.inconsistent_classes() if found is not owlready2.Nothing]
