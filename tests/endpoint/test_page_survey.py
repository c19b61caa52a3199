"""What the page is told about the mapping and the data."""

import asyncio
from contextlib import contextmanager

import pytest

from sparql2xq import Mapping, TimeLimitError, api, connect
from sparql2xq.endpoint.page.overview import Overview
from tests.support.environment import PROJECT
from tests.support.vocabularies import corpus

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

SORTS = ["A table", "How many by kind", "Highest", "A table", "Classes", "Named graphs", "Any triples"]


class Backend:
    def __init__(self, connection):
        self.connection = connection
        self.mapping = connection.mapping
        self.queries = []

    async def select(self, query):
        self.queries.append(query)
        return self.connection.query(query)

    async def perform(self, task, request):
        return api.dispatcher_of(self.connection).perform(task, request)


class BackendWithTooMuchToCount(Backend):
    async def perform(self, task, request):
        raise TimeLimitError("the query passed its time limit")


@contextmanager
def opened(name, mapping="schema"):
    source = corpus(name)
    if mapping == "schema":
        chosen = Mapping.from_schema(source.schema, source.catalog)
    else:
        chosen = None if mapping == "inferred" else Mapping.load(PROJECT / "mappings" / mapping)
    with connect(source.documents[:1], chosen) as connection:
        yield connection


def by_local_name(vocabulary):
    return {subject["iri"].rpartition("#")[2]: subject for subject in vocabulary["subjects"] if subject["iri"]}


@pytest.mark.parametrize(
    ("name", "mapping", "least"),
    [("persons", "schema", 5), ("library", "inferred", 5), ("gpx", "schema", 4), ("mods", "mods-dc.xml", 3)],
)
def test_starters_and_class_queries_return_rows(name, mapping, least):
    with opened(name, mapping) as connection:
        survey = asyncio.run(Overview(Backend(connection)).counted())
        assert len(survey["starters"]) >= least
        for entry in [*survey["starters"], *by_local_name(survey).values()]:
            result = connection.query(entry["query"])
            assert len(result) > 0, entry["query"]
            assert result.warnings == ()


def test_declared_terms_need_no_query_and_counted_ones_have_counts():
    with opened("persons") as connection:
        backend = Backend(connection)
        surveyor = Overview(backend)
        assert by_local_name(asyncio.run(surveyor.declared()))["Person_Type"]["count"] is None
        assert backend.queries == []
        assert by_local_name(asyncio.run(surveyor.counted()))["Person_Type"]["count"] == 4


def test_the_classes_of_rdf_files_are_listed_apart_and_once(tmp_path):
    (tmp_path / "a.xml").write_text("<shop><item n='1'/></shop>")
    (tmp_path / "b.ttl").write_text("<urn:a> a <urn:x#Term> ; <urn:x#label> 'A' .")
    with connect(tmp_path / "a.xml", graphs=tmp_path / "b.ttl") as connection:
        surveyor = Overview(Backend(connection))
        for survey in (asyncio.run(surveyor.declared()), asyncio.run(surveyor.counted())):
            [term] = [each for each in survey["subjects"] if each["iri"] == "urn:x#Term"]
            assert term["isBeside"] and str(next(iter(connection.query(term["query"])))[0]) == "A"


def test_starters_are_found_when_the_data_cannot_be_counted():
    with opened("persons") as connection:
        surveyor = Overview(BackendWithTooMuchToCount(connection))
        assert asyncio.run(surveyor.counted()) is None
        survey = asyncio.run(surveyor.starters())
        assert all(starter["title"].startswith(sort) for starter, sort in zip(survey["starters"], SORTS, strict=True))


def test_no_starter_is_offered_that_returns_nothing(tmp_path):
    (tmp_path / "nobody.xml").write_text("<Persons/>")
    with connect(tmp_path, Mapping.from_schema(corpus("persons").schema)) as connection:
        survey = asyncio.run(Overview(Backend(connection)).starters())
        assert [starter["title"] for starter in survey["starters"]] == ["Classes by size", *SORTS[-2:]]


def test_visitors_share_a_survey_until_the_mapping_changes():
    async def visit(backend, other):
        surveyor = Overview(backend)
        await asyncio.gather(surveyor.declared(), surveyor.counted(), surveyor.counted())
        assert len(backend.queries) == len(set(backend.queries))
        backend.connection, backend.mapping = other, other.mapping
        return await surveyor.declared(), await surveyor.counted()

    with opened("persons") as persons, opened("library") as library:
        for vocabulary in asyncio.run(visit(Backend(persons), library)):
            assert "Book" in by_local_name(vocabulary)
