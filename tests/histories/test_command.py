"""Dates, git, extending, and all that must leave no output."""

import shutil
import subprocess
from pathlib import Path

import pytest

import sparql2xq
from sparql2xq import Sparql2xqError
from tests.support.environment import program
from tests.support.histories import canonical, history_of, tree_in, version_at, written

KEPT = Path(__file__).with_name("version-1")


def stamps(history="out.xml"):
    return tree_in(history).root.get("{urn:sparql2xq:variants}versions")


def make(*names):
    for number, name in enumerate(names):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"<r>{number}</r>")
    return names


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["pom-2024-12-13.xml", "20230131.xml", "2022_01_02.pom"], "2022-01-02 2023-01-31 2024-12-13"),
        (["2024-12-13T08-30.xml", "x_20241213_091500.xml"], "2024-12-13T08:30:00Z 2024-12-13T09:15:00Z"),
        (["2023.xml", "2024.xml"], "2023-01-01 2024-01-01"),
        (["report-2023-05.xml", "2024-02-29/pom.xml"], "2023-05-01 2024-02-29"),
        (["10.xml", "9.xml", "2000.xml"], "9 10 2000"),
    ],
)
def test_dates_in_names(cli, names, expected):
    assert cli("history", *make(*names), "-o", "out.xml").code == 0
    assert stamps() == expected


def test_a_version_holds_until_the_next(cli):
    cli("history", *make("5.xml", "9.xml"), "-o", "out.xml")
    assert [version_at("out.xml", at, "d") for at in (5, 8, 9, 99)] == [b"<r>0</r>"] * 2 + [b"<r>1</r>"] * 2
    with pytest.raises(Sparql2xqError, match="holds in none"):
        version_at("out.xml", 4, "d")


@pytest.mark.parametrize(
    ("table", "encoding", "expected"),
    [
        ("a.xml,2020-01-02\nb é.xml,2021-03-04", "utf-8", "2020-01-02 2021-03-04"),
        ('File;No;Date\r\n"a.xml";1;02.01.2020\r\n;;\r\nb é.xml;2;4.3.2021\r\n', "cp1252", "2020-01-02 2021-03-04"),
        ("When\tFile\n1/13/2020\ta.xml\n3/4/2021\tb é.xml\n", "utf-16", "2020-01-13 2021-03-04"),
        (
            "sep=|\na.xml|13/1/2020 9:05\nb é.xml|3/4/2021 1:05 PM",
            "utf-8-sig",
            "2020-01-13T09:05:00Z 2021-04-03T13:05:00Z",
        ),
        (
            "file,seen,date\n./a.xml,1999,2020-01-02T01:00+01:00\nb é.xml,1998,2021\nc.xml,,",
            "utf-8",
            "2020-01-02 2021-01-01",
        ),
        ('a.xml,2-Jan-2020\nb é.xml,"March 4, 2021"', "utf-8", "2020-01-02 2021-03-04"),
        ("a.xml,3\nb é.xml,12", "utf-8", "3 12"),
    ],
)
def test_tables_as_spreadsheets_save_them(cli, table, encoding, expected):
    Path("dates.csv").write_bytes(table.encode(encoding))
    outcome = cli("history", *make("a.xml", "b é.xml"), "--dates", "dates.csv", "-o", "out.xml")
    assert outcome.code == 0, outcome.err
    assert stamps() == expected


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a.xml,2020-01-02", "dates.csv: no row names b.xml"),
        ("a.xml,2020-01-02\nb.xml,2020-02-30", "dates.csv:2: '2020-02-30' is no date"),
        ("a.xml,2020-01-02\nb.xml", "dates.csv:2: this row has no date"),
        ("file,date\na.xml,43852\nb.xml,44269", "dates.csv:2: these dates look like a spreadsheet's numbers"),
        ("a.xml,1/2/2020\nb.xml,3/4/2020", "the day or the month first"),
        ("a.xml,2020-01-02,2020-01-03\nb.xml,2021-01-02,2021-01-03", "several columns"),
        ("a.xml,2020\nb.xml,2021\na.xml,2022", "dates.csv:3: a.xml is named here and in line 1"),
        ("a.xml,2020-01-02\nb.xml,2020-01-02T00:00Z", "b.xml: this version has the same date as a.xml"),
    ],
)
def test_bad_tables(cli, table, message):
    Path("dates.csv").write_text(table)
    code, _, err = cli("history", *make("a.xml", "b.xml"), "--dates", "dates.csv", "-o", "out.xml")
    assert (code, message in err, Path("out.xml").exists()) == (1, True, False), err


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("v2.xml", "<r/>", "v2.xml: this version has no date"),
        ("2024-13-45.xml", "<r/>", "2024-13-45, is no date"),
        ("7.xml", "<r/>", "7.xml: this version's stamp, 7, is no date"),
        ("x-2001-01-01.xml", "<r/>", "the same date as 2001-01-01.xml"),
        ("2002-01-01.xml", "<r>\n<a></r>", "2002-01-01.xml:2:6: the end tag </r> does not match <a>"),
        ("2002-01-01.xml", "", "the file is empty"),
        ("2002-01-01.xml", "a: {b: 1}", "a version must be plain XML"),
    ],
)
def test_bad_versions_leave_no_output(cli, name, text, message):
    Path(name).write_text(text)
    code, _, err = cli("history", *make("2001-01-01.xml"), name, "-o", "out.xml")
    assert (code, message in err, Path("out.xml").exists()) == (1, True, False), err


def test_a_version_that_would_not_come_back_stops_the_writing(cli, monkeypatch):
    from sparql2xq.histories import building

    monkeypatch.setattr(building, "history_text", lambda h, write=building.history_text: write(h).replace(">1<", ">7<"))
    code, _, err = cli("history", *make("2001.xml", "2002.xml"), "-o", "out.xml")
    assert (code, "does not give back the version 2002-01-01" in err, Path("out.xml").exists()) == (1, True, False)


def test_the_output_never_replaces_an_input(cli):
    files = make("2001.xml", "2002.xml")
    Path("dates.csv").write_text(table := "2001.xml,1\n2002.xml,2")
    Path("link.xml").symlink_to("2002.xml")
    for output in ("2002.xml", "link.xml", "dates.csv"):
        assert cli("history", *files, "--dates", "dates.csv", "-o", output).code == 2
        with pytest.raises(Sparql2xqError, match="would replace"):
            sparql2xq.history(files, output, dates="dates.csv")
    assert (Path("2002.xml").read_text(), Path("dates.csv").read_text()) == ("<r>1</r>", table)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["history.xml", "2000-01-01.xml"], "older than the history's last"),
        (["history.xml", "again-2002-01-01.xml"], "another version with the same date"),
        (["history.xml", "2002-01-01.xml"], "no new version"),
        (["history.xml", "2003-01-01.xml", "bad-2004.xml"], "cut short"),
        (["history.xml", "copy.xml", "2003-01-01.xml"], "only one history"),
        (["2003-01-01.xml"], "To extend it, name it among the files"),
        (["edited.xml", "2003-01-01.xml"], "it was changed after it was written"),
        (["later.xml", "2003-01-01.xml"], "has the version 2"),
    ],
)
def test_a_history_is_replaced_only_by_its_extension(cli, files, message):
    before = history_of("<r><a>x</a></r>", "<r><a>y</a></r>").read_text()
    make("2000-01-01.xml", "again-2002-01-01.xml", "2003-01-01.xml")
    Path("bad-2004.xml").write_text("<r>")
    Path("copy.xml").write_text(before)
    Path("edited.xml").write_text(before.replace("2001-12-31", "2001-06-30"))
    Path("later.xml").write_text(before.replace('history="1"', 'history="2"'))
    code, _, err = cli("history", *files, "-o", "history.xml")
    assert (code, message in err, Path("history.xml").read_text()) == (1, True, before), err


def test_a_folder_that_holds_its_history_can_be_folded_again(cli):
    make("all/2001.xml", "all/2002.xml")
    cli("history", "all", "-o", "all/history.xml")
    make("all/2003.xml")
    assert (
        "3 versions from 2001-01-01 to 2003-01-01, 1 of them new" in cli("history", "all", "-o", "all/history.xml").err
    )


def test_a_kept_history_is_read_and_extended():
    files = sorted(KEPT.glob("2*.xml"))
    sparql2xq.history([KEPT / "history.xml", *written([files[0].read_text()], 2030)], "out.xml")
    for history in (KEPT / "history.xml", "out.xml"):
        assert [version_at(history, each.stem) for each in files] == [canonical(each.read_bytes()) for each in files]
    assert version_at("out.xml", 2030) == canonical(files[0].read_bytes())


@pytest.fixture
def commit(monkeypatch):
    git = [program("git"), "-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    subprocess.run([*git, "init", "-q", "repo"], check=True)

    def make_commit(date, name, text):
        for old in Path("repo").glob("*.xml"):
            old.unlink()
        if text:
            Path("repo", name).write_text(text)
        monkeypatch.setenv("GIT_COMMITTER_DATE", f"{date}T12:00:00+02:00")
        subprocess.run([*git, "-C", "repo", "add", "-A"], check=True)
        subprocess.run([*git, "-C", "repo", "commit", "-qm", "Change"], check=True)

    return make_commit


def test_versions_from_git(cli, commit):
    name = "-é [1].xml"
    commit("2020-01-01", "old.xml", "<r>1</r>")
    commit("2020-02-01", name, "<r>1</r>")
    commit("2020-03-01", name, "<r>2</r>")
    commit("2020-03-01", name, "<r>3</r>")
    commit("2020-04-01", name, None)
    commit("2020-05-01", name, "<r>")
    commit("2020-06-01", name, "<r>4</r>")
    arguments = ["--git", f"repo/{name}", "-o", "out.xml"]
    assert f"error: repo/{name}@" in cli("history", *arguments).err
    assert "counts from 2020-03-01T10:00:00.001Z" in cli("history", *arguments, "--skip-invalid").err
    commit("2020-07-01", name, "<r>5</r>")
    assert "6 versions" in cli("history", "out.xml", *arguments).err
    assert "0 of them new" in cli("history", "out.xml", *arguments).err
    moments = ["2020-02-15", "2020-03-01T10:00Z", "2020-03-02", "2020-06-02", "2021"]
    assert [version_at("out.xml", at) for at in moments] == [f"<r>{n}</r>".encode() for n in range(1, 6)]
    with pytest.raises(Sparql2xqError, match="holds in none"):
        version_at("out.xml", "2020-04-02")
    assert "no commit" in cli("history", "--git", "repo/other.xml", "-o", "other.xml").err
    shutil.rmtree("repo/.git")
    assert "git cannot give its commits" in cli("history", *arguments).err
