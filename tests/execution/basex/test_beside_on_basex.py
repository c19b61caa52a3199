import sparql2xq
from tests.support.beside import BASE, QUERIES, THESAURUS, check_answer, expected_store, write_files
from tests.support.endpoints import endpoint


def test_rdf_files_services_and_existentials_join_with_a_database(server, database, tmp_path):
    xml, graphs = write_files(tmp_path)
    store, address = expected_store(xml, graphs), server.load([xml], database)
    with sparql2xq.connect(address, base=BASE, graphs=graphs) as db:
        for query in QUERIES:
            check_answer(db, store, query)
    (tmp_path / "o.ttl").write_text(
        """@prefix : <urn:sparql2xq:vocab#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
        :title <http://www.w3.org/2000/01/rdf-schema#domain> [owl:onProperty :by; owl:someValuesFrom :Author] .
        <http://www.w3.org/2004/02/skos/core#broader> a owl:TransitiveProperty ."""
    )
    with (
        endpoint(THESAURUS) as remote,
        sparql2xq.connect(address, allow_service=remote.url, ontology=tmp_path / "o.ttl", graphs=graphs) as db,
    ):
        assert (
            len(db.query(f"SELECT ?c {{ ?b :by [a :Author]; :code ?n SERVICE <{remote.url}> {{ ?c ?p ?n }} }}")) == 38
        )
        assert "2 rounds, 2 facts" in db.explain("SELECT * { t:c4 skos:broader ?b }")
