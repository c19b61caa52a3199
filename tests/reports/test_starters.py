"""The first table is of what the data is a list of, and the starters after it ask about these records."""

from warnings import catch_warnings

import pytest

import sparql2xq
from sparql2xq import api
from sparql2xq.reports import record_table, vocabulary_for
from tests.reports.starting import starters

NAMES = ("Ada Byron", "Bo Chen", "Cy Dale", "Di Evans", "Ed Fox", "Flo Gray", "Gus Hill", "Hal Ives")


def each(template):
    return "".join(template.format(n=n, name=name, odd=n % 2, last=name.split()[1]) for n, name in enumerate(NAMES))


@pytest.fixture
def asked(tmp_path):
    def asked(text):
        (tmp_path / "data.xml").write_text(text)
        with sparql2xq.connect(tmp_path / "data.xml") as db:
            results = {starter.title: db.query(starter.query) for starter in starters(db)}
            assert [warning for result in results.values() for warning in result.warnings] == []
            return {title: result.serialize("csv").decode().splitlines() for title, result in results.items()}

    return asked


@pytest.mark.parametrize(
    ("text", "heading", "first"),
    [
        pytest.param(
            "<r><all>"
            + each(
                "<w><film by='x'><about><names><title>On {name}</title></names><year>199{n}</year></about></film></w>"
            )
            + "</all></r>",
            "title,year",
            "On Ada Byron,1990",
            id="through wrappers, without constants",
        ),
        pytest.param(
            "<r>"
            + each("<d><f c='7'>Songs of {name}</f><f c='3'>{last}, Jo</f><f c='9'>198{n}</f><f c='1'>B-100{n}</f></d>")
            + "</r>",
            "c_7,c_3,c_9,c_1",
            'Songs of Ada Byron,"Byron, Jo",1980,B-1000',
            id="keyed entries, by their shapes",
        ),
        pytest.param(
            "<r><header>"
            + each("<member id='m{n}'><name>{name}</name></member>") * 5
            + "</header><talk>"
            + each("<turn speaker='{last}'><message>I am {name}</message></turn>")
            + "</talk></r>",
            "speaker,message",
            "Byron,I am Ada Byron",
            id="not the longer list in a header",
        ),
        pytest.param(
            "<r xmlns:a='urn:a' xmlns:b='urn:b'>"
            + each("<a:Cost{n} at='p{odd}'>{n}.5</a:Cost{n}><b:Gain{n} at='p{odd}'>{n}</b:Gain{n}>")
            + "</r>",
            "kind,value,at",
            "Cost0,0.5,p0",
            id="of many kinds in two vocabularies",
        ),
    ],
)
def test_the_first_table(asked, text, heading, first):
    found, *rows = next(iter(asked(text).values()))
    assert (found, first in rows) == (heading, True)
    assert len(rows) == (16 if heading.startswith("kind") else 8)
    assert all(cell for row in rows for cell in row.split(","))


def test_questions_about_the_records_and_then_other_lists(asked):
    sale = """<sale status='s{odd}' date='202{odd}-03-1{n}'><title>Lot of {name}</title><price>1{n}</price>
        <seller>A{odd}</seller><seller>A{odd}</seller><seller>{last}</seller></sale>"""

    found = asked(f"<r>{each(sale)}{each('<room><name>{last}</name><size>{n}</size></room>')}</r>")
    assert found.pop("A table of :sale_Type")[1] == "Lot of Ada Byron,A0; A0; Byron,2020-03-10,10,s0"
    assert sorted(found.pop("How many by status")) == ["s0,4", "s1,4", "status,count"]
    assert sorted(found.pop("Commonest seller")[:3]) == ["A0,8", "A1,8", "seller,count"]
    assert found.pop("Highest price")[1].startswith("17,Lot of Hal Ives")
    assert found.pop("How many by year of date") == ["year,count", "2020,4", "2021,4"]
    assert list(found) == ["A table of :room_Type"]


@pytest.mark.parametrize("text", ["<r/>", "<r>x</r>", "<r><a/><a/></r>", "<r><a><a><a b=''/></a></a><a><c/></a></r>"])
def test_data_with_next_to_nothing_in_it(asked, text):
    assert all(len(rows) > 1 for rows in asked(text).values())


def test_the_same_records_are_found_without_counts(tmp_path):
    members = each("<member><name>{name}</name></member>")
    turns = each("<turn speaker='{last}'><message>I am {name}</message></turn>")
    (tmp_path / "data.xml").write_text(f"<r><header>{members * 5}</header>{turns}</r>")
    with sparql2xq.connect(tmp_path / "data.xml") as db, catch_warnings(action="ignore"):
        assert record_table(vocabulary_for(api.model_of(db.mapping)), db.query).of.endswith("#turn_Type")
