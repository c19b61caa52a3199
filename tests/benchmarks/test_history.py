from benchmarks.measures import history
from benchmarks.settings import Settings


def test_a_small_history_is_built_and_far_smaller_than_its_versions():
    report = history.measure(Settings(runs=1, scale=0.02))
    assert [row[0] for row in report.tables[0].rows] == ["records", "prose"]
    assert 1 < report.targets[0].ratio < 1.5
