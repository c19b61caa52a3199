"""A command on a tiny file against Python with Saxon alone, and `terms` against a query."""

from __future__ import annotations

import sys

from benchmarks.commands import median_usages
from benchmarks.report import Report, Table, Target, duration, megabytes, worst
from benchmarks.settings import PROJECT, Settings

_PERSONS = PROJECT / "examples/persons/persons"
_QUERY = "SELECT ?name ?age { ?p :LastName ?name ; :Age ?age }"
_SAXON_ALONE = """
import sys, saxonche
saxon = saxonche.PySaxonProcessor(license=False)
query = saxon.new_xquery_processor()
query.set_context(xdm_item=saxon.parse_xml(xml_file_name=sys.argv[1]))
print(query.run_query_to_string(query_text="Persons/* ! concat(LastName, ',', Age)"))
"""
_NAMES = 300
_MOST_BYTES_FOR_TERMS = 300e6


def measure(settings: Settings) -> Report:
    names = (f'<e{n} id="a" v="b"><x>1</x><y>2</y></e{n}>' for n in range(max(round(_NAMES * settings.scale), 1)))
    settings.folder.mkdir(parents=True, exist_ok=True)
    (many := settings.folder / "many-names.xml").write_text(f"<r>{''.join(names) * 25}</r>", encoding="utf-8")
    ours = [sys.executable, "-m", "sparql2xq"]
    commands = {
        "Python with Saxon": [sys.executable, "-c", _SAXON_ALONE, f"{_PERSONS}.xml"],
        "inferred": [*ours, "query", "-q", _QUERY, f"{_PERSONS}.xml"],
        "with a schema": [*ours, "query", "-q", _QUERY, "--schema", f"{_PERSONS}.xsd", f"{_PERSONS}.xml"],
        "a query on many names": [*ours, "query", "-q", "SELECT ?x { ?e :x ?x }", str(many)],
        "terms on many names": [*ours, "terms", str(many)],
    }
    # Such short times scatter widely.
    usages = median_usages(list(commands.values()), settings, runs=7 * settings.slow_runs)
    alone, inferred, with_schema, query, terms = usages
    starts = [("inferred", inferred.seconds / alone.seconds), ("with a schema", with_schema.seconds / alone.seconds)]
    rows = [(name, duration(u.seconds), megabytes(u.peak_bytes)) for name, u in zip(commands, usages, strict=True)]
    return Report(
        [
            *worst("a command on a tiny file ÷ Python with Saxon alone", starts, 3),
            Target("terms on many names ÷ a query", terms.seconds / query.seconds, 3),
            Target("terms on many names: peak memory ÷ 300 MB", terms.peak_bytes / _MOST_BYTES_FOR_TERMS, 1),
        ],
        [Table("Small commands", ("Command", "Time", "Peak memory"), rows)],
    )
