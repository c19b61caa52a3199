import pytest

import sparql2xq
from tests.support import misleading


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("name", misleading.DATA)
def test_a_database_gives_the_warnings_of_the_files(server, database, tmp_path, name):
    paths, mapping = misleading.write(tmp_path, name)
    with sparql2xq.connect(server.load(paths, database), mapping) as db:
        for case in (each for each in misleading.CASES if each.data == name):
            misleading.check(db, case, has_lines=False)
