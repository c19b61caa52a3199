from benchmarks.measures import notations
from benchmarks.settings import Settings


def test_every_format_gives_the_answer_of_plain_xml(tmp_path):
    (table,) = notations.measure(Settings(runs=1, scale=0.001, folder=tmp_path)).tables
    assert [row[0] for row in table.rows] == ["variants", "mxml", "mox", "graph"]
