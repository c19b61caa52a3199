from benchmarks.measures import existentials, thesaurus
from benchmarks.settings import Settings


def test_the_thesaurus_queries_agree_with_oxigraph_and_none_is_empty(tmp_path):
    (table,) = thesaurus.measure(Settings(runs=1, scale=0.002, folder=tmp_path)).tables
    assert len(table.rows) == 2 and all(rows != "0" for _, rows, *_ in table.rows)


def test_a_narrower_class_needs_fewer_rules(tmp_path):
    (table,) = existentials.measure(Settings(runs=1, scale=0.01, folder=tmp_path)).tables
    root, *_, low = (int(row[-1].replace(",", "")) for row in table.rows)
    assert root > low
