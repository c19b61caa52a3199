"""Random ontologies within the supported axioms, against the closure that owlrl computes."""

import os
import random
from collections import Counter
from functools import partial

import owlrl
import pytest
import rdflib

import sparql2xq
from tests.compiler.reasoning.graphs import NAMESPACE, PREFIXES, TRIX, trix_text
from tests.support.environment import EXAMPLES
from tests.support.vocabularies import BASE

SEEDS = range(int(os.environ.get("SPARQL2XQ_REASONING_SEEDS", "4")))


class Draw:
    def __init__(self, seed, classes, properties, individuals):
        self.random = random.Random(seed)
        self.class_ = partial(self.random.choice, classes)
        self.property = partial(self.random.choice, properties)
        self.individual = partial(self.random.choice, individuals)

    def left(self, depth=2):
        kind = self.random.randrange(6) if depth else 0
        if kind < 2:
            return self.class_()
        if kind == 2:
            return f"[owl:onProperty {self.property()}; owl:someValuesFrom {self.left(depth - 1)}]"
        if kind == 3:
            return self.has_value()
        return f"[owl:{'unionOf' if kind == 4 else 'intersectionOf'} ({self.left(depth - 1)} {self.left(depth - 1)})]"

    def has_value(self):
        return f"[owl:onProperty {self.property()}; owl:hasValue {self.individual()}]"

    def axiom(self):
        c, d, p, q = self.class_(), self.class_(), self.property(), self.property()
        options = [
            f"{c} rdfs:subClassOf {d}",
            f"{c} owl:equivalentClass {d}",
            f"{self.left()} rdfs:subClassOf {c}",
            f"{self.left()} rdfs:subClassOf {d}",
            f"{c} owl:equivalentClass [owl:intersectionOf ({d} {self.has_value()})]",
            f"{p} rdfs:subPropertyOf {q}",
            f"{p} owl:equivalentProperty {q}",
            f"{p} rdfs:domain {c}",
            f"{p} rdfs:range {c}",
            f"{p} owl:inverseOf {q}",
            f"{p} a owl:SymmetricProperty",
            f"{p} a owl:TransitiveProperty",
            f"{p} owl:propertyChainAxiom ({q} {self.property()})",
        ]
        return self.random.choice(options) + " .\n"

    def patterns(self):
        a, b = self.individual(), self.individual()
        yield from ("?s ?p ?o", "?s a ?o", f"{a} ?p ?o", f"?s a {self.class_()}", f"{b} a ?o")
        yield from (f"{a} {self.property()} ?o", f"?s {self.property()} {b}", f"?s {self.property()} ?s")
        yield f"VALUES ?s {{ {a} {b} }} ?s {self.property()} ?o OPTIONAL {{ ?o a {self.class_()}; ?p ?s }}"


def closure(data, axioms):
    """What follows about the data's own resources, in the vocabulary of the test."""
    graph = rdflib.Graph().parse(data=PREFIXES + axioms, format="turtle") + data
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    kept = rdflib.Graph()
    for subject, predicate, object_ in graph:
        if (object_ if predicate == rdflib.RDF.type else predicate).startswith(NAMESPACE):
            kept.add((subject, predicate, object_))
    return kept


def compare(reasoning, draw, data, path, plain_mapping):
    axioms = "".join(draw.axiom() for _ in range(draw.random.randint(4, 11)))
    graph = closure(data, axioms)
    queries = [f"PREFIX : <{NAMESPACE}> SELECT ?s ?p ?o {{ {pattern} }}" for pattern in draw.patterns()]
    expected = {query: Counter(map(tuple, graph.query(query))) for query in queries}
    for magic_sets in (True, False):
        with sparql2xq.connect(path, reasoning(axioms, "", plain_mapping, magic_sets), BASE) as connection:
            for query in queries:
                # rdflib leaves out a solution that binds nothing.
                found = Counter(tuple(row) for row in connection._query(query) if any(each is not None for each in row))
                assert found == expected[query], (axioms, query, magic_sets)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_trix(reasoning, tmp_path, seed):
    draw = Draw(seed, [":A", ":B", ":C", ":D"], [":p", ":q", ":r", ":s"], [f":i{n}" for n in range(6)])
    triples = "".join(f"{draw.individual()} {draw.property()} {draw.individual()} .\n" for _ in range(8))
    triples += "".join(f"{draw.individual()} a {draw.class_()} .\n" for _ in range(4))
    (tmp_path / "data.xml").write_text(trix_text(triples))
    data = rdflib.Graph().parse(data=PREFIXES + triples, format="turtle")
    compare(reasoning, draw, data, tmp_path / "data.xml", TRIX)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_generated_mapping(reasoning, persons, seed):
    folder = EXAMPLES / "persons"
    nodes = [f"<{BASE}persons.xml#element({path})>" for path in ("/1", "/1/1", "/1/2", "/1/1/8", "/1/4")]
    classes = [":Person_Type", ":Employee_Type", ":A", ":B"]
    properties = [":Person", ":Employee", ":Address", ":p", ":q"]
    data = rdflib.Graph().parse(folder / "expected.nt")
    compare(reasoning, Draw(seed, classes, properties, nodes), data, folder / "persons.xml", persons)
