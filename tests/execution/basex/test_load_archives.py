import shutil

from sparql2xq.cli.main import run
from tests.execution.basex.helpers import dumped


def test_an_archive_gives_the_triples_of_its_members(server, database, write, tmp_path, capfd):
    write("in/ü/a.xml", "<r><t>a</t></r>")
    write("in/ü/a.xml.bak", "<r><t>old</t></r>")
    archive = shutil.make_archive(tmp_path / "pack", "xztar", tmp_path / "in")
    assert run(["load", archive, "--into", server.address(database)]) == 0
    assert capfd.readouterr().err.count("a.xml.bak (backup") == 1
    (tmp_path / "in/ü/a.xml.bak").unlink()
    assert dumped(server.address(database)) == dumped(shutil.make_archive(tmp_path / "pack", "xztar", tmp_path / "in"))
