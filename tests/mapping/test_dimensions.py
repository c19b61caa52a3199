from pathlib import Path

import pytest

from sparql2xq.base.contexts.instants import unit_of
from sparql2xq.base.names import Name
from sparql2xq.errors import MappingError
from sparql2xq.mapping import BUILT_IN, Constraint, Lifespan, load_dimensions, read_ditaval

START = '<dimensions xmlns="urn:sparql2xq:dimensions" version="1">\n'


def test_a_file_of_version_1_opens_whole():
    found = load_dimensions([str(Path(__file__).with_name("dimensions-1") / "all.xml")], {"": "urn:v#"})
    arch, condition, wit, locale, period = found.rules
    assert found.names == ("build", "wit", "locale", "time")
    assert (arch.values, condition.values[0].tokens) == (
        (("amd64", ("amd64", "x86")), ("arm64", ("arm64",))),
        ("usb", "cd"),
    )
    assert (wit.on, wit.strip, wit.absent) == ((Name("urn:t", "rdg"), Name("*", "lem")), "#", "none")
    assert [value.name for value in locale.values] == ["en", "pt-BR"]
    assert (period.each.text, period.start.text, period.end.text, period.is_exclusive) == (
        "term",
        "@start",
        "@end",
        True,
    )
    assert found.lifespans == (Lifespan("urn:v#job", unit_of("1990")[0], unit_of("1999-07")[0]),)
    assert found.constraints == (
        Constraint("one-at-a-time", ":job/:office", "object", True),
        Constraint("always-one", ":job"),
        Constraint("never-changes", ":name"),
    )


def test_the_built_in_ones_go_together():
    assert {"lang", "audience", "arch", "wit", "time"} < set(load_dimensions(BUILT_IN, {}).names)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('<tokens name="a"/>', "'from' is required"),
        ('<tokens name="a" from="@b["/>', 'in the XPath "@b["'),
        ('<tokens name="a" from="doc(\'x\')"/>', "doc"),
        ('<tokens name="time" from="@a"/>', "cannot be the name"),
        ('<tokens name="a" on="x:b" from="@a"/>', "prefix x is not declared"),
        ('<tokens name="a" from="@a"><value name="b"/><value name="b"/></tokens>', "a value twice"),
        ('<tokens name="a" from="@a"/><language name="a" from="@b"/>', "already has a rule of another kind"),
        ("<period/>", "needs from or to"),
        ('<lifespan of="x:y"/>', "is not a class or a property"),
        ('<lifespan of="urn:x:y" from="1990-13"/>', "is not a date"),
        ('<lifespan of="urn:x:y" from="1991" to="1990"/>', "ends before it starts"),
        ("<tokens", "not well-formed"),
    ],
)
def test_a_fault_has_its_file_and_line(tmp_path, line, cause):
    (path := tmp_path / "d.xml").write_text(f"{START}{line}</dimensions>")
    with pytest.raises(MappingError) as caught:
        load_dimensions([str(path)], {})
    assert (caught.value.source, caught.value.line) == (str(path), 2)
    assert cause in caught.value.cause


def test_a_later_version_and_an_unknown_name_are_refused(tmp_path):
    (path := tmp_path / "d.xml").write_text(START.replace('"1"', '"2"') + "</dimensions>")
    with pytest.raises(MappingError, match="version 2 of the dimension format"):
        load_dimensions([str(path)], {})
    with pytest.raises(MappingError, match="built-in dimensions are lang, dita"):
        load_dimensions(["language"], {})


@pytest.mark.parametrize(
    ("props", "expected"),
    [
        ('<prop att="a" val="x" action="exclude"/><prop att="a" val="y" action="flag"/>', "[a!=x]"),
        ('<prop att="a" action="exclude"/><prop att="a" val="y" action="include"/>', "[a=y]"),
        ('<prop action="exclude"/><prop att="a" action="passthrough"/>', '[*="",a not in {}]'),
        ('<prop att="a" action="drop"/>', "the action of a <prop> is one of"),
        ('<prop att="a" action="exclude"/><prop att="a" action="include"/>', "says the opposite"),
    ],
)
def test_ditaval(tmp_path, props, expected):
    (path := tmp_path / "f.ditaval").write_text(f"<val>{props}</val>")
    try:
        assert str(read_ditaval(path)) == expected
    except MappingError as error:
        assert expected in error.cause
