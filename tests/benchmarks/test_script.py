from benchmarks.measures import script
from benchmarks.settings import Settings
from tests.support.environment import outside_data


def test_the_script_gives_our_answers(tmp_path):
    outside_data("real/dblp")
    report = script.measure(Settings(runs=1, scale=0.004, only="dblp", folder=tmp_path))
    assert len(report.tables[0].rows) == 6 and len(report.targets) == 7
