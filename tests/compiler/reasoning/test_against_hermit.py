"""Random ELHI ontologies: classes and tree-shaped queries against HermiT, and queries of any shape against a chase."""

import io
import os
import random
import re
from typing import NamedTuple

import owlready2
import pyoxigraph
import pytest

from sparql2xq.compiler.rewrite.reasoning import reasoner
from tests.compiler.reasoning.graphs import NAMESPACE, PREFIXES, rows
from tests.support.environment import program

FIRST = int(os.environ.get("SPARQL2XQ_RANDOM_SEED", 2))
SEEDS = range(FIRST, FIRST + int(os.environ.get("SPARQL2XQ_RANDOM_ONTOLOGIES", 6)))
CLASSES, PROPERTIES, INDIVIDUALS = "ABCDE", "pqr", "abc"
SELF = "a owl:Restriction; owl:hasSelf true; owl:onProperty"
pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")


class Some(NamedTuple):
    name: str
    is_inverse: bool
    filler: list
    """An intersection of names and restrictions. With none, it is owl:Thing."""


class Case:
    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        self.axioms = [([chance.choice(CLASSES)], [self.some(chance.randint(0, 1))]) for _ in range(3)]
        self.axioms += [(self.expression(2), [chance.choice(CLASSES)]) for _ in range(5)]
        self.axioms += [([self.some(0)], self.expression(1))]
        self.inclusions = [(*chance.sample(PROPERTIES, 2), chance.random() < 0.4) for _ in range(chance.randint(0, 2))]
        self.facts = {(chance.choice(INDIVIDUALS), "a", chance.choice(CLASSES)) for _ in range(4)}
        self.facts |= {tuple(map(chance.choice, (INDIVIDUALS, PROPERTIES, INDIVIDUALS))) for _ in range(2)}
        self.questions = [*([each] for each in CLASSES), *([self.some(2)] for _ in range(4))]
        self.reflexive = chance.sample(PROPERTIES, seed % 2)
        self.axioms += [([], self.expression(1))] * (seed % 3 == 0)

    @property
    def individuals(self):
        return sorted({term for fact in self.facts for term in fact[::2] if term in INDIVIDUALS})

    def some(self, depth):
        filler = self.expression(depth) if self.random.random() < 0.75 else []
        return Some(self.random.choice(PROPERTIES), self.random.random() < 0.35, filler)

    def expression(self, depth):
        chance = self.random
        return [
            self.some(depth - 1) if depth and chance.random() < 0.6 else chance.choice(CLASSES)
            for _ in range(chance.choice((1, 1, 1, 2)))
        ]

    @property
    def ontology(self):
        axioms = [f"{turtle(narrower)} rdfs:subClassOf {turtle(broader)} ." for narrower, broader in self.axioms]
        axioms += [f":{name} a owl:ReflexiveProperty ." for name in self.reflexive]
        return "\n".join(axioms + [f":{one} rdfs:subPropertyOf {role(*other)} ." for one, *other in self.inclusions])

    @property
    def data(self):
        return "".join(f":{s} {p if p == 'a' else ':' + p} :{o} .\n" for s, p, o in sorted(self.facts))


def role(name, is_inverse):
    return f"[owl:inverseOf :{name}]" if is_inverse else f":{name}"


def turtle(parts):
    texts = [
        f":{each}"
        if isinstance(each, str)
        else f"[a owl:Restriction; owl:onProperty {role(*each[:2])}; owl:someValuesFrom {turtle(each.filler)}]"
        for each in parts
    ]
    return f"[a owl:Class; owl:intersectionOf ({' '.join(texts)})]" if texts[1:] else (*texts, "owl:Thing")[0]


def properties(parts):
    return "; ".join(
        f"a :{each}" if isinstance(each, str) else f"{'^' * each.is_inverse}:{each.name} [{properties(each.filler)}]"
        for each in parts
    )


@pytest.fixture(scope="module")
def hermit():
    """The members of each question. The ontologies share no name, so one run serves them all."""
    program("java")
    lines = []
    for seed in SEEDS:
        case = Case(seed)
        questions = [f":Q{n} a owl:Class . {turtle(q)} rdfs:subClassOf :Q{n} ." for n, q in enumerate(case.questions)]
        kinds = {"Class": CLASSES, "ObjectProperty": PROPERTIES, "NamedIndividual": INDIVIDUALS}
        declared = [f":{name} a owl:{kind} ." for kind, names in kinds.items() for name in names]
        # What is said of every individual must not reach those of the other ontologies.
        own = re.sub("(?m)^owl:Thing", ":All", case.ontology)
        own = re.sub(r"(:\w) a owl:Reflex\w+", rf":All rdfs:subClassOf [{SELF} \1]", own)
        declared += [f":{name} rdfs:domain :All; rdfs:range :All ." for name in PROPERTIES]
        declared += [":All a owl:Class .", *(f":{name} a :All ." for name in INDIVIDUALS)]
        text = "\n".join([PREFIXES.replace(NAMESPACE, f"urn:s{seed}#"), own, case.data, *questions, *declared])
        lines += (f"{quad.triple} .\n" for quad in pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE))
    world = owlready2.World()
    world.get_ontology("urn:test").load(fileobj=io.BytesIO("".join(lines).encode()), format="ntriples")
    owlready2.sync_reasoner_hermit(world, debug=0)
    return lambda seed, n: [
        each
        for each in Case(seed).individuals
        if world[f"urn:s{seed}#Q{n}"] in world[f"urn:s{seed}#{each}"].INDIRECT_is_a
    ]


@pytest.fixture(autouse=True)
def _every_third_with_tables(seed, monkeypatch):
    if seed // 2 % 3 == 0:
        monkeypatch.setattr(reasoner, "_are_many", bool)


@pytest.mark.parametrize("seed", SEEDS)
def test_members_are_those_that_hermit_finds(graph, hermit, seed):
    case = Case(seed)
    connection = graph(case.data, case.ontology)
    for number, question in enumerate(case.questions):
        query = f"SELECT DISTINCT ?x {{ ?x {properties(question)} }}"
        assert rows(connection, query) == ", ".join(hermit(seed, number)), f"{query}\n{case.ontology}\n{case.data}"


def chase(case, depth):
    """All triples, with unnamed individuals to that depth. Each of these is a tuple that starts with its parent."""
    classes, links, pending = set(), {}, list(case.facts)
    depths = dict.fromkeys(case.individuals, 0)

    def holds(member, part):
        if isinstance(part, str):
            return (member, part) in classes
        return any(all(holds(other, each) for each in part.filler) for other in links.get((member, *part[:2]), ()))

    def enforce(member, part):
        if isinstance(part, str):
            pending.extend([(member, "a", part)] * (not holds(member, part)))
        elif depths[member] < depth and (child := (member, repr(part))) not in depths:
            depths[child] = depths[member] + 1
            pending.append((child, part.name, member) if part.is_inverse else (member, part.name, child))
            for each in part.filler:
                enforce(child, each)

    while pending:
        while pending:
            s, p, o = pending.pop()
            if p == "a":
                classes.add((s, o))
            elif o not in links.setdefault((s, p, False), set()):
                links[s, p, False].add(o)
                links.setdefault((o, p, True), set()).add(s)
                pending += [(o, q, s) if turned else (s, q, o) for one, q, turned in case.inclusions if one == p]
        for member in list(depths):
            pending += [(member, p, member) for p in case.reflexive if member not in links.get((member, p, False), ())]
            for narrower, broader in case.axioms:
                for part in broader if all(holds(member, each) for each in narrower) else ():
                    enforce(member, part)
    linked = ((s, p, o) for (s, p, is_inverse), objects in links.items() if not is_inverse for o in objects)
    return sorted([*((s, "a", o) for s, o in classes), *linked], key=repr)


def query_from(chance, triples):
    """A walk through the triples, in which a term may get several names, so that the query has forks and cycles."""
    names, patterns, reached = {}, [], [chance.choice(triples)[0]]

    def name(term):
        known = names.setdefault(term, [])
        if not known or chance.random() < 0.25:
            kinds = ("?v", "?v", "_:v", ":") if isinstance(term, str) else ("_:v",) * 9 + ("?v",)
            kind = chance.choice(kinds)
            known.append(kind + (term if kind == ":" else str(sum(map(len, names.values())))))
        return chance.choice(known)

    for _ in range(chance.randint(2, 5)):
        s, p, o = chance.choice([each for each in triples if each[0] in reached or each[2] in reached])
        reached += [s] if p == "a" else [s, o]
        is_open = chance.random() < 0.08
        if p == "a":
            patterns.append(f"{name(s)} a {'?class' if is_open else ':' + o}")
        else:
            patterns.append(f"{name(s)} {'?p' if is_open else ':' + p} {name(o)}")
    return f"SELECT DISTINCT * {{ {' . '.join(patterns)} }}"


def certain_answers(triples, query):
    def node(term):
        if not isinstance(term, str):
            return unnamed.setdefault(term, pyoxigraph.BlankNode())
        return pyoxigraph.NamedNode(NAMESPACE + term)

    unnamed, store, a = {}, pyoxigraph.Store(), pyoxigraph.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
    store.extend(pyoxigraph.Quad(node(s), a if p == "a" else node(p), node(o)) for s, p, o in triples)
    solutions = store.query(query, prefixes={"": NAMESPACE})
    found = ({v.value: row[v] for v in solutions.variables} for row in solutions)
    return {
        frozenset((name, term.value) for name, term in row.items())
        for row in found
        if all(isinstance(term, pyoxigraph.NamedNode) for term in row.values())
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_blank_nodes_match_as_in_a_chase(graph, seed):
    case = Case(seed)
    connection, shallow, deep = graph(case.data, case.ontology), chase(case, 2), chase(case, 3)
    for _ in range(4):
        query = query_from(case.random, shallow)
        found = {frozenset((str(v), str(term)) for v, term in row.items()) for row in connection.query(query).bindings}
        deeper = (deep if depth == 3 else chase(case, depth) for depth in (3, 4, 5, 6))
        assert any(found == certain_answers(each, query) for each in deeper), f"{query}\n{case.ontology}\n{case.data}"
