import warnings
from contextlib import ExitStack

import pytest

import sparql2xq
from sparql2xq.api.additions import with_reasoning
from tests.compiler.reasoning.graphs import PREFIXES, TRIX, trix_text
from tests.support.environment import EXAMPLES


@pytest.fixture(scope="module")
def persons():
    return sparql2xq.Mapping.from_schema(EXAMPLES / "persons" / "persons.xsd")


@pytest.fixture
def reasoning(tmp_path):
    """A mapping with the axioms (Turtle) and rules. By default it is the mapping of TriX."""

    def make(axioms="", rules="", mapping=TRIX, magic_sets=True):
        # The rules take their prefixes from this file, and one with no triple is refused.
        (tmp_path / "ontology.ttl").write_text(PREFIXES + (axioms or ":ontology a owl:Ontology ."))
        (tmp_path / "rules.rq").write_text(rules)
        rule_files = [tmp_path / "rules.rq"] if rules else []
        return with_reasoning(mapping, tmp_path / "ontology.ttl", rule_files, magic_sets)

    return make


@pytest.fixture
def graph(tmp_path, reasoning):
    """A connection to triples (TriG) that reasons."""
    with ExitStack() as connections:

        def connect(triples, axioms="", rules="", magic_sets=True):
            (tmp_path / "data.xml").write_text(trix_text(triples))
            with warnings.catch_warnings(action="ignore", category=sparql2xq.Sparql2xqWarning):
                mapping = reasoning(axioms, rules, magic_sets=magic_sets)
            return connections.enter_context(sparql2xq.connect(tmp_path / "data.xml", mapping))

        yield connect
