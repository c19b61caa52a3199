"""Questions on the history of a real pom.xml, with the answers that lxml finds in its versions."""

from itertools import pairwise

from lxml import etree

import sparql2xq
from tests.support.environment import outside_data

DEPENDENCIES = """SELECT ?name ?version { [] :modelVersion [] ; :dependencies/:dependency ?d .
    ?d :artifactId ?name OPTIONAL { ?d :version ?version } }"""
DEVELOPERS = """SELECT ?id ?period { SERVICE sx:together {
    [] :developer ?developer . ?developer :id ?id . sx:this sx:period ?period } }"""
VERSIONS = """SELECT ?name ?version ?from { SERVICE sx:together { [] :modelVersion [] ; :dependencies/:dependency ?d .
    ?d :artifactId ?name OPTIONAL { ?d :version ?version } sx:this sx:from ?from } }"""


def files():
    return sorted(outside_data("contexts/versions-commons-lang-pom").glob("*.xml"))


def make(folder):
    keys = {"dependency": "artifactId", "developer": "id", "contributor": "name"}
    sparql2xq.history(files(), folder / "pom.xml", keys=keys)
    return folder / "pom.xml"


def _found(file, path, *fields):
    return {tuple(e.findtext("{*}" + name, "") for name in fields) for e in etree.parse(file).iterfind(path)}


def check_answers(ask, days=slice(None)):
    """`ask` takes a query and perhaps a date, and gives rows of strings."""
    used = {file.stem: _found(file, "{*}dependencies/{*}dependency", "artifactId", "version") for file in files()}
    for day in list(used)[days]:
        assert sorted(ask(DEPENDENCIES, day)) == sorted(used[day])
    steps = pairwise([("", set()), *used.items()])
    assert sorted(ask(VERSIONS)) == sorted((*new, day) for (_, old), (day, now) in steps for new in now - old)
    periods = dict(rows := ask(DEVELOPERS))
    assert (len(rows), periods.pop("psteitz")) == (18, "2008-11-05/2012-12-16")
    assert {name: period for name, period in periods.items() if period != "2008-11-05/.."} == {
        **dict.fromkeys(["joehni", "oheger", "pbenedict"], "2010-10-07/.."),
        **dict.fromkeys(["britter", "djones"], "2014-12-27/.."),
        **dict.fromkeys(["chtompki", "lguibert"], "2016-12-20/.."),
    }


def asking(db):
    return lambda query, at=None: [
        tuple("" if cell is None else str(cell) for cell in row) for row in db.query(query, at=at)
    ]
