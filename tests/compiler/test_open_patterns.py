"""Any property of any class, on a mapping with many classes."""

from sparql2xq import connect

CLASSES = 40


def test_no_node_is_tested_for_each_class(tmp_path):
    (tmp_path / "a.xml").write_text(f"<r>{''.join(f'<e{n}><x>{n}</x></e{n}>' for n in range(CLASSES))}</r>")
    with connect(tmp_path) as db:
        for pattern in ("?s a ?class ; ?p ?o", "?s ?p ?o OPTIONAL { ?s a ?class }"):
            query = f"SELECT ?class ?p (COUNT(?o) AS ?n) {{ {pattern} }} GROUP BY ?class ?p"
            assert db.explain(query).count("self::") < CLASSES
            assert sorted(map(str, db.query(query))) == sorted(map(str, db._query(query, optimise=False)))


def test_iris_are_whole_whatever_the_names_of_the_files_share(tmp_path):
    for names in (["a.xml"], ["a.xml", "a.xml.xml"], ["a.xml", "ab.xml", "é.xml"]):
        for name in names:
            (tmp_path / name).write_text("<r><e n='1'/></r>")
        with connect([tmp_path / name for name in names]) as db:
            found = {str(row.s) for row in db.query("SELECT ?s { ?s ?p ?o }")}
            numbered = {str(row.s) for row in db.query("SELECT ?s { ?s :n ?o }")}
        documents = [(tmp_path / name).as_uri() for name in names]
        assert numbered == {f"{each}#element(/1/1)" for each in documents}
        assert found == {each + end for each in documents for end in ("", "#element(/1)", "#element(/1/1)")}
