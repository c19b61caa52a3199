from sparql2xq import connect
from tests.support import crowded


def test_steps_among_very_many_siblings_go_through_indexes(tmp_path):
    with connect(path := crowded.write(tmp_path)) as db:
        crowded.check(path, db)
        assert "$children-index" in db.explain(f"SELECT * {{ {next(iter(crowded.QUESTIONS))} }}")


def test_children_of_nested_parents_come_in_document_order_without_a_sort(tmp_path):
    (tmp_path / "a.xml").write_text("<d><t>1</t><d><t>2</t><d><t>3</t></d><t>4</t></d><t>5</t></d>")
    (tmp_path / "b.xml").write_text("<d><d><t>6</t></d><t>7</t></d>")
    query = "SELECT ?t { ?d :t ?t ~ ?e } ORDER BY sx:order(?e)"
    with connect(tmp_path) as db:
        assert "".join(str(row.t) for row in db.query(query)) == "1234567"
        assert "in document order" in db.explain(query)


def test_an_index_counts_the_siblings_of_one_namespace(tmp_path):
    (tmp_path / "a.xml").write_text('<r xmlns:x="urn:x"><x:t>1</x:t><t>2</t><t>3</t><x:t>4</x:t></r>')
    query = 'SELECT ?t { ?r sx:name "r" ; sx:child ?e . ?e sx:name "t" ; sx:index 2 ; sx:text ?t } ORDER BY ?t'
    with connect(tmp_path) as db:
        assert [str(row.t) for _ in range(2) for row in db.query(query)] == ["3", "4"] * 2
