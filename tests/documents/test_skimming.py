"""The survey against libxml2 and against full inference. SPARQL2XQ_RANDOM_DOCUMENTS makes the run longer."""

import gzip
import os
import re
from random import Random

import pytest
from lxml import etree

import sparql2xq
from sparql2xq.documents import Needs, Reader, ReadOptions, Sieve, Source, Surveyor, stamps
from sparql2xq.documents.skimming import grammar, surveyor
from sparql2xq.documents.skimming.projection import projected
from sparql2xq.errors import DocumentError
from sparql2xq.mapping import inferred_model, merged, observe
from tests.support.odd_xml import ROUNDS, SEED, OddXml, skim_everything

DAMAGE = [
    *(bytes([each]) for each in b"<>&\"'/=;:!?-] \0\x01\x0b\x0c\x80\xc3\xff"),
    *(b"]]>", b"--", b"<!--", b"<![CDATA[", b"<?xml ?>", b"<?a:b?>", b"</rec>", b"<rec>", b"q:", b"&nope;", b"&amp"),
    *(b"&#0;", b"&#11;", b"&#xFFFE;", b"&#55296;", b"&#xD800;", b"&#x110000;", b"&#1114112;", b"&#X41;", b' n="7"'),
    *(b"\xef\xbf\xbe", b"\xed\xa0\x80", b"\xc0\x80", b"\xf4\x90\x80\x80", b' xmlns:p=""', b"0", b"x", b".5"),
]


def opened(path):
    return Reader(ReadOptions()).open(Source(path, path.name))


def specimen_of(path, earlier=None):
    skim = (earlier or Surveyor()).skim(opened(path))
    return skim and skim.specimen


def observed(specimen, path):
    return observe(Reader(ReadOptions()).open(Source(path, path.name).with_text(specimen)), False)


def is_well_formed(content):
    try:
        etree.fromstring(content, etree.XMLParser(resolve_entities=True, attribute_defaults=True, collect_ids=False))
    except etree.XMLSyntaxError:
        return False
    return True


@pytest.mark.parametrize("number", range(ROUNDS))
def test_specimens_show_what_the_documents_do(number, tmp_path, monkeypatch):
    random = Random(f"{SEED} {number}")
    skim_everything(monkeypatch, random.choice((40, 300, 100_000)))
    odd, paths = OddXml(random), [tmp_path / f"{each}.xml" for each in range(3)]
    for path in paths:
        path.write_bytes(odd.document())
    earlier = Surveyor()
    specimens = [specimen_of(path, earlier) for path in paths]
    if "ENTITY y" in odd.subset:
        assert specimens == [None] * 3
    else:
        ours, theirs = merged(map(observed, specimens, paths)), merged(observe(opened(path), False) for path in paths)
        assert ours.usages == theirs.usages
        assert inferred_model(ours, None, False) == inferred_model(theirs, None, False)


@pytest.mark.parametrize("number", range(ROUNDS))
def test_damage_where_the_grammar_knows_everything(number, tmp_path, monkeypatch):
    """The records come three times, and the last copy is damaged."""
    random = Random(f"{SEED} {number}")
    skim_everything(monkeypatch, 100_000)
    odd, path = OddXml(random), tmp_path / "a.xml"
    odd.encoding, odd.subset = "utf-8", odd.subset.partition("<!ENTITY y")[0]
    head, records, tail = re.fullmatch(rb"(.*?<all [^>]*>)(.*)(</all>.*)", odd.document(3), re.DOTALL).groups()
    for _ in range(12):
        at = random.randrange(len(records))
        damaged = records[:at] + random.choice([b"", *DAMAGE]) + records[at + random.choice((0, 0, 1, 3)) :]
        path.write_bytes(content := head + records * 2 + damaged + tail)
        try:
            specimen = specimen_of(path)
        except DocumentError:
            specimen = None
        if specimen is not None:
            # Only libxml2 asks that a namespace be a URI.
            assert is_well_formed(content) or b"xmlns" in records[max(at - 20, 0) : at + 9], damaged
            assert observed(specimen, path) == observe(opened(path), False), damaged


@pytest.mark.parametrize("number", range(ROUNDS // 2))
def test_damage_in_a_file_like_the_earlier_ones(number, tmp_path, monkeypatch):
    random = Random(f"{SEED} {number}")
    skim_everything(monkeypatch, 100_000)
    odd, path, earlier = OddXml(random), tmp_path / "a.xml", Surveyor()
    odd.encoding, odd.subset = "utf-8", odd.subset.partition("<!ENTITY y")[0]
    path.write_bytes(content := odd.document(2))
    expected = observe(opened(path), False)
    for _ in range(5):
        specimen_of(path, earlier)
    for at in (random.randrange(len(content) + 1) for _ in range(100)):
        path.write_bytes(damaged := content[:at] + random.choice([b"", *DAMAGE]) + content[at + random.randrange(2) :])
        if earlier.more_of_the_same(Source(path, "a"), path.stat().st_size):
            assert is_well_formed(damaged), damaged
            assert merged([expected, observe(opened(path), False)]).usages == expected.usages, damaged


def test_a_remembered_specimen_is_only_for_the_file_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(surveyor, "LEAST_REMEMBERED", 0)
    monkeypatch.setattr(stamps, "is_fresh", lambda status: False)
    monkeypatch.setenv("SPARQL2XQ_CACHE", str(cache := tmp_path / "cache"))
    (path := tmp_path / "a.xml").write_text("<a>" + "<b>1</b>" * 80_000 + "</a>")
    before = path.stat()
    assert specimen_of(path) == "<a><b>1</b></a>"
    [entry] = cache.iterdir()
    with monkeypatch.context() as patch:
        patch.setattr(surveyor, "specimen_of", None)
        assert specimen_of(path) == "<a><b>1</b></a>"
    entry.write_bytes(entry.read_bytes().replace(b"<b>1", b"<b>x"))
    assert specimen_of(path) == "<a><b>1</b></a>"
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_text("<a>" + "<b>1</b>" * 79_999 + "<b>x</b></a>")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert specimen_of(path) == "<a><b>1</b><b>x</b></a>"
    monkeypatch.setenv("SPARQL2XQ_CACHE", str(path / "no folder"))
    assert specimen_of(path) == "<a><b>1</b><b>x</b></a>"


@pytest.fixture
def steps(monkeypatch):
    """One for each tag that Expat reads."""
    taken, count = [], grammar.Grammar.count_step
    monkeypatch.setattr(grammar.Grammar, "count_step", lambda *given: taken.append(count(*given)))
    return taken


def test_the_grammar_skips_what_repeats(steps, tmp_path):
    record = '<b c="é&amp;"><!-- x --><d>1</d><e><![CDATA[<]]></e></b>\n'
    (path := tmp_path / "a.xml").write_text(f"<a>{record * 5000}</a>", "utf-8")
    assert specimen_of(path) == '<a><b c="x"><d>1</d><e>x</e></b></a>'
    assert len(steps) < 200


def test_more_names_than_one_expression_can_hold(steps, tmp_path):
    names = [f"a-rather-long-name-for-an-element-{number}" for number in range(700)]
    groups = ("".join(f"<{name}>1</{name}>" for name in names[start::7]) for start in range(7))
    records = "".join(f"<r{number}>{group}</r{number}>" for number, group in enumerate(groups))
    (path := tmp_path / "a.xml").write_text(f"<a>{records * 40}{records.replace('>1<', '>1.5<', 1)}</a>")
    assert observed(specimen_of(path), path) == observe(opened(path), False)
    assert len(steps) < 12_000
    path.write_text(f"<a>{records * 40}{records.replace('>1<', '>&<', 1)}</a>")
    assert specimen_of(path) is None


@pytest.mark.parametrize("depth", [150, 2001])
def test_the_limit_on_depth_holds_among_known_elements(depth, tmp_path, monkeypatch):
    skim_everything(monkeypatch, 100_000)
    (path := tmp_path / "a.xml").write_text("<a>" + "<a><a><a/></a></a>" * 50 + "<a>" * depth + "</a>" * depth + "</a>")
    assert (specimen_of(path) is None) == (depth > 2000)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({}, '<a z="0"><r k="1"><y>1<i/></y></r><r k="2"><y>2</y></r><r/></a>'),
        ({"positions": True}, '<a z="0"><x/><r k="1"><t/><y>1<i/></y></r><r k="2"><y>2</y></r><r/></a>'),
        (
            {"sieves": (Sieve(frozenset(), frozenset("k"), frozenset("2"), frozenset("y")),)},
            '<a z="0"><r k="2"><y>2</y></r></a>',
        ),
    ],
)
def test_what_a_projection_leaves_out(more, expected, tmp_path):
    path = tmp_path / "a.xml"
    path.write_text(
        '<a z="0"> <x><r/></x> <r j=">" k="1">t<t>t</t><y>1<i/></y><t/></r><r k="2"><y>2</y></r><r/><x/></a>'
    )
    needs = Needs(frozenset("r"), frozenset("y"), frozenset("k"), **more)
    assert b"".join(projected(opened(path), needs)).decode() == expected


@pytest.mark.parametrize("name", ["a.xml", "a.xml.gz"])
def test_progress_moves_within_one_file(name, tmp_path):
    random = Random(1)
    content = b"<a>%b</a>" % b"".join(b"<b>x%b</b>" % random.randbytes(500).hex().encode() for _ in range(6000))
    (path := tmp_path / name).write_bytes(gzip.compress(content, 1) if name.endswith("gz") else content)
    told = []
    sparql2xq.Mapping.infer(path, progress=lambda done, total: told.append(done / total))
    assert told == sorted(told) and told[-1] == 1 and len({each for each in told if 0 < each < 1}) >= 2
