"""Large files made by repeating real records, each with a grouping and a lookup, in SPARQL and as a script."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle
from pathlib import Path

SCRIPT = """
import collections, csv, glob, gzip, sys
from lxml import etree
counts = collections.Counter()
for name in sorted(glob.glob(sys.argv[1])):
    source = gzip.open(name) if name.endswith(".gz") else name
    for _, record in etree.iterparse(source, tag={tags!r}, load_dtd={has_dtd}, resolve_entities=True):
        {step}
        record.clear()
        while record.getprevious() is not None:
            del record.getparent()[0]
csv.writer(sys.stdout).writerows([("value", "n"), *counts.items()])
"""
_COUNTING = "SELECT ?value (COUNT(*) AS ?n) {{ {} }} GROUP BY ?value"
_MODS = "{http://www.loc.gov/mods/v3}"
_KEY = "key777x"


@dataclass(frozen=True)
class Question:
    """How many times each value comes."""

    pattern: str
    step: str

    @property
    def sparql(self) -> str:
        return _COUNTING.format(self.pattern)


@dataclass(frozen=True)
class Records:
    name: str
    files: str
    """A pattern within the public test data."""
    record: bytes
    key: bytes
    """Finds the value that is made unique."""
    head: bytes
    tail: bytes
    tags: tuple[str, ...]
    grouping: Question
    lookup: Question
    dtd: str | None = None
    by_key: Question | None = None
    """A grouping in which no two records are alike."""

    def script(self, question: Question) -> str:
        return SCRIPT.format(tags=self.tags, has_dtd=bool(self.dtd), step=question.step)

    def write(self, data: Path, folder: Path, size: int, files: int = 1) -> None:
        """About `size` bytes. No file has less than one record."""
        folder.mkdir(parents=True)
        if self.dtd:
            shutil.copyfile(data / self.dtd, folder / Path(self.dtd).name)
        records, written = self._repeated(data), 0
        for number in range(1, files + 1):
            if written < size * number // files:
                with (folder / f"{number:05}.xml").open("wb") as stream:
                    stream.write(self.head)
                    while written < size * number // files:
                        written += stream.write(next(records))
                    stream.write(self.tail)

    def _repeated(self, data: Path) -> Iterator[bytes]:
        texts = (path.read_bytes() for path in sorted(data.glob(self.files)))
        found = [each[0] for text in texts for each in re.finditer(self.record, text, re.DOTALL)]
        parts = [re.split(self.key, record, maxsplit=1) for record in found]
        for number, around in zip(count(), cycle(parts)):
            yield (b"key%dx" % number).join(around) + b"\n"


_DBLP_TAGS = ("article", "inproceedings", "proceedings", "book", "incollection", "phdthesis", "mastersthesis", "www")
RECORDS = (
    Records(
        "dblp",
        "real/dblp/instances/dblp-sample.xml",
        rb"<(%b) .*?</\1>" % "|".join(_DBLP_TAGS).encode(),
        rb'(?<= key=")[^"]*',
        b'<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE dblp SYSTEM "dblp.dtd">\n<dblp>\n',
        b"</dblp>\n",
        _DBLP_TAGS,
        Question("?record :year ?value", "counts.update({each.text for each in record.iterfind('year')})"),
        Question(
            f'?record :key "{_KEY}" ; :year ?value',
            f"counts.update([record.findtext('year')]) if record.get('key') == '{_KEY}' else None",
        ),
        "real/dblp/instances/dblp.dtd",
        Question("?record :key ?value", "counts[record.get('key')] += 1"),
    ),
    Records(
        "jats",
        "wild/jats/instances/*.xml",
        rb"<article[\s>].*</article>",
        rb'(?<=<article-id pub-id-type="doi">)[^<]*',
        b"<articles>\n",
        b"</articles>\n",
        ("article",),
        Question(
            "?article :front/:article-meta/:pub-date/:year ?value",
            "counts.update(each.text for each in record.iterfind('front/article-meta/pub-date/year'))",
        ),
        Question(
            f'?meta :article-id/rdf:value "{_KEY}" ; :volume ?value',
            "counts.update(meta.findtext('volume') for meta in record.iterfind('front/article-meta') "
            f"if '{_KEY}' in [each.text for each in meta.iterfind('article-id')])",
        ),
    ),
    Records(
        "mods",
        "real/mods/instances/*.xml",
        rb"<mods[\s>].*</mods>",
        rb"[^<>]*(?=</recordIdentifier>)",
        b'<modsCollection xmlns="http://www.loc.gov/mods/v3" xmlns:xlink="http://www.w3.org/1999/xlink">\n',
        b"</modsCollection>\n",
        (f"{_MODS}mods",),
        Question(
            "?record :subject/:topic ?value",
            f"counts.update(text for each in record.iterfind('{_MODS}subject') "
            f"for text in {{topic.text for topic in each.iterfind('{_MODS}topic')}})",
        ),
        Question(
            f'?record :recordInfo/:recordIdentifier "{_KEY}" ; :titleInfo/:title ?value',
            f"counts.update(each.text for each in record.iterfind('{_MODS}titleInfo/{_MODS}title')) "
            f"if record.findtext('{_MODS}recordInfo/{_MODS}recordIdentifier') == '{_KEY}' else None",
        ),
    ),
    Records(
        "osm",
        "wild/osm/instances/map.osm",
        rb"<(node|way|relation) [^>]*?(?:/>|>.*?</\1>)",
        rb'(?<= id=")[^"]*',
        b'<osm version="0.6">\n',
        b"</osm>\n",
        ("node", "way", "relation"),
        Question("?thing :tag/:k ?value", "counts.update(each.get('k') for each in record.iterfind('tag'))"),
        Question(
            f'?thing :id "{_KEY}" ; :user ?value',
            f"counts.update([record.get('user')]) if record.get('id') == '{_KEY}' else None",
        ),
    ),
)
