"""Files as their publishers hand them out."""

import pytest

import sparql2xq
from tests.support.environment import outside_data

# How many documents each folder and archive gives. Any other file is one.
FOLDERS = {"jats": 20, "kml": 2, "mediawiki": 3, "netex": 3, "osm": 1, "tei-parla": 4, "xbrl": 4, "xliff": 57}
ARCHIVES = {"archive-1.kmz": 2, "small_world.kmz": 2, "0000320193-25-000057-xbrl.zip": 6}


def documents(path):
    with sparql2xq.connect(path) as db:
        return len(db.query("SELECT ?g { GRAPH ?g {} }"))


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("vocabulary", FOLDERS)
def test_each_is_queried_as_it_lies_or_refused_with_its_cause(vocabulary):
    folder = outside_data(f"wild/{vocabulary}/instances")
    assert documents(folder) == FOLDERS[vocabulary]
    for path in folder.rglob("*.*"):
        if path.suffix == ".7z":
            with pytest.raises(sparql2xq.DocumentError, match="the format 7z is not read"):
                documents(path)
        else:
            assert documents(path) == ARCHIVES.get(path.name, 1), path
