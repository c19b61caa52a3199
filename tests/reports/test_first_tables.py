"""On real data the first starter is the table that its users want, with a row for each record.

The wanted tables are model-labelled. Only a few are tried, unless SPARQL2XQ_ALL_DOCUMENTS is set.
"""

import os

import pytest

import sparql2xq
from tests.reports.starting import starters
from tests.support.environment import outside_data
from tests.support.real_schemas import MAIN_SCHEMAS

SCHEMAS = MAIN_SCHEMAS | {
    "jats": "JATS-journalpublishing1.xsd",
    "kml": "kml22gx.xsd",
    "netex": "NeTEx_publication.xsd",
    "tei-parla": "parla-clarin.xsd",
    "xliff": "xliff-core-1.2-transitional.xsd",
}
# The records' element, their number, and columns that the table must have.
WANTED = {
    "real/bpmn": (None, 486, "kind name id"),
    "real/dblp": ("incollection", 1275, "title author year key"),
    "real/gpx": ("trkpt", 592, "time lat lon ele"),
    "real/hl7-cda": ("section", 32, "title text code"),
    "real/marcxml": ("record", 495, "tag_245 tag_100 tag_260 tag_001"),
    "real/maven-pom": ("project", 10, "name description artifact_id"),
    "real/mets": ("file", 16, "id href"),
    "real/mods": ("mods", 10, "title name_part date_issued identifier"),
    "real/ubl-invoice": ("Invoice", 8, "name issue_date payable_amount id"),
    "real/w3c-ipo": ("item", 4, "product_name us_price quantity"),
    "real/xmark": ("item", 217, "name location quantity"),
    "wild/jats": ("article", 20, "article_title surname journal_title year doi"),
    "wild/kml": ("Placemark", 31, "name description"),
    "wild/mediawiki": ("page", 507, "title username timestamp id"),
    "wild/netex": ("ScheduledStopPoint", 635, "name latitude longitude id"),
    "wild/osm": ("node", 10754, "lat lon id"),
    "wild/tei-parla": ("u", 27, "who"),
    "wild/xbrl": (None, 760, "kind value unit_ref context_ref"),
    "wild/xliff": ("trans-unit", 6612, "source target id"),
}
# A base type also takes in the steps of subprocesses, and waypoints are of the type of track points.
SIZES_BY_SCHEMA = {"real/bpmn": 525, "real/gpx": 675}
QUICK = {"real/bpmn", "real/marcxml", "real/mods", "wild/jats", "wild/tei-parla", "wild/xbrl"}
CASES = [(name, None) for name in WANTED] + [
    (name, SCHEMAS[name[5:]]) for name in WANTED if name[5:] in SCHEMAS and name != "real/mets"
]
if "SPARQL2XQ_ALL_DOCUMENTS" not in os.environ:
    CASES = [(name, schema) for name, schema in CASES if name in QUICK and (not schema or name == "real/mods")]


@pytest.mark.parametrize(("name", "schema"), CASES)
@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
def test_the_first_starter_is_the_wanted_table(name, schema):
    folder, (element, size, columns) = outside_data(name), WANTED[name]
    mapping = schema and sparql2xq.Mapping.from_schema(folder / "schema" / schema)
    with sparql2xq.connect(folder / "instances", mapping, skip_invalid=True) as db:
        about_files = set(db.query("ASK {}").warnings)
        query = next(starters(db)).query.removesuffix("LIMIT 1000")
        result = db.query(query)
        # The wiki's dumps are in several versions of their namespace, and one table shows one of these.
        assert len(set(result.warnings) - about_files) == (name == "wild/mediawiki")
        assert set(columns.split()) <= set(result.serialize("csv").decode().partition("\r\n")[0].split(","))
        assert len(result) == (SIZES_BY_SCHEMA.get(name, size) if schema else size)
        names = db.query("SELECT DISTINCT (sx:name(?record) AS ?element) " + query[query.index("{") :])
        assert element is None or element in {str(each) for (each,) in names}
