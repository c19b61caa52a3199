from sparql2xq import Mapping
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.variants import GUIDE, SALAD, check_answers


def test_the_notations_in_shards(tmp_path):
    Mapping.infer([GUIDE, SALAD]).save(tmp_path)
    with in_this_process(), connect_in_shards([GUIDE, SALAD], Mapping.load(tmp_path)) as db:
        check_answers(db)


def test_a_shared_node_is_reached_from_every_part_of_a_file(tmp_path):
    people = ", ".join(f"person: {{n: {number}, boss: &b}}" for number in range(30))
    (path := tmp_path / "db.graph").write_text(f'db: {{{people}, chief: &b {{name: "Ada"}}}}')
    with in_this_process(), connect_in_shards([path]) as db:
        assert len(db.query("SELECT ?n { [] :n ?n ; :boss/:name 'Ada' }")) == 30
        [[line]] = db.query("SELECT (sx:line(?b) AS ?line) { [] :chief ?b }")
        assert int(line) == 1
