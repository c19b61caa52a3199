"""The properties of the tree, and sx:split, with exact answers."""

import warnings
from functools import partial

import pytest

from tests.support.structure import cases, check, short


def test_a_split_of_what_the_tree_finds_needs_no_warning(structure_under):
    with warnings.catch_warnings(action="error"):
        assert len(structure_under("schema").query('SELECT ?x { ?e sx:name "t" . ?x sx:split (?e ";") }')) == 3


def test_lines(structure_under):
    query = "SELECT ?o ?line { ?p :id 'b' ; :unit|:sizes ?o . ?p ?name ?o {| sx:line ?line |} }"
    assert short(structure_under("schema").query(query)) == ["3 7", "km 7"]
    query = "SELECT ?name { ?e sx:line 5 ; sx:name ?name . ?other sx:line ?line . ?e sx:line ?line }"
    assert short(structure_under("schema").query(query)) == ["o"] * 4


def test_pieces_can_be_given_back_as_bindings(structure_under):
    db = structure_under("schema")
    for value, piece in db.query("SELECT ?o ?e { ?s :id 'a' ; :tags|:fee|:id ?o . ?s ?p ?o ~ ?e }"):
        assert [row[0] for row in db.query("SELECT ?o { ?s ?p ?o ~ ?e }", {"e": piece})] == [value]
        assert len(db.query("SELECT ?file { ?e sx:document ?file }", {"e": piece})) == 1


def test_a_prepared_query_takes_other_constants(structure_under):
    db = structure_under("schema")
    for name, position, text, count in 2 * [
        ("fee", 1, "10", 2),
        ("fee", 2, "10", 1),
        ("v", 5, "1 1", 1),
        ("v", 1, "10", 0),
    ]:
        query = f"SELECT ?e {{ ?e sx:name '{name}' ; sx:position {position} ; sx:text '{text}' }}"
        assert len(db.query(query)) == count


@pytest.mark.parametrize("case", cases("tree.txt"), ids=lambda case: case.title)
def test_answer(case, structure_under):
    db = structure_under(case.title.partition(":")[0])
    check(case, db.query, db.query, partial(db._query, optimise=False))
