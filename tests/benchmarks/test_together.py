from benchmarks.measures import together
from benchmarks.settings import Settings


def test_each_join_across_worlds_has_rows_and_drops_some():
    report = together.measure(Settings(runs=1, scale=0.002))
    counts = {name: [int(each.replace(",", "")) for each in row[:2]] for name, *row in report.tables[0].rows}
    assert len(report.targets) == 3 and all(
        0 < kept < plain for name, (plain, kept) in counts.items() if "OPT" not in name
    )
