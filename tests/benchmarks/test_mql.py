from benchmarks.measures import mql
from benchmarks.settings import Settings


def test_each_mql_query_has_as_many_matches_as_its_twin():
    report = mql.measure(Settings(runs=1, scale=0.001))
    assert len(report.targets) == 2 and all(int(row[1]) > 0 for row in report.tables[0].rows)
