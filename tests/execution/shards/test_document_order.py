from tests.execution.shards.tiny import connect_in_shards
from tests.support.tree_functions import BASE, cases, texts, write


def test_keys_sort_across_the_runs_of_cut_files(tmp_path):
    files = write(tmp_path, True)
    query = "SELECT ?n { ?e :n ?n } ORDER BY DESC(sx:order(?e)) LIMIT 30"
    with connect_in_shards(files, base=BASE, shard=1500) as db:
        assert texts(db.query(query)) == cases(files)[query]
