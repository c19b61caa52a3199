import pytest

from tests.support.envelopes import NOTE, RECORD, write_envelopes
from tests.support.reading import write
from tests.support.schemas import element, write_schema


@pytest.mark.parametrize("flags", [(), ("--timeout", "60")])
def test_each_payload_of_an_envelope_is_validated_alone(cli, tmp_path, flags):
    write_envelopes(tmp_path)
    typed = RECORD.format(1).replace("<qty", '<qty i:type="x:int"')
    namespaces = 'xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema"'
    write(tmp_path, "e.xml", f"<list {namespaces}><r>{typed}</r>\n{RECORD.format('many')}</list>")
    code, out, err = cli("validate", "--schema", "shop.xsd", "e.xml", *flags)
    assert (code, out) == (
        3,
        "e.xml:2: <qty>: 'many' is not a valid xsd:integer; the value stays as an ill-typed literal\n",
    )
    assert NOTE in err


def test_an_envelope_is_no_fault_of_a_mapping(cli, tmp_path):
    write_envelopes(tmp_path)[0].save("saved")
    assert cli("validate", "--mapping", "saved", "data/soap.xml")[:2] == (0, "")


def test_a_namespace_need_not_be_a_uri(cli, tmp_path):
    write_schema(tmp_path / "a.xsd", element("r"), 'targetNamespace="é |"')
    write(tmp_path, "a.xml", '<r xmlns="é |"/>')
    assert cli("validate", "--schema", "a.xsd", "a.xml")[:2] == (0, "")


def test_the_time_limit_ends_an_assertion_that_backtracks(cli, tmp_path):
    write_schema(
        tmp_path / "a.xsd", element("r", "", '<xs:attribute name="a"/><xs:assert test="matches(@a, \'^(a+)+$\')"/>')
    )
    write(tmp_path, "a.xml", f'<r a="{"a" * 60}."/>')
    code, _, err = cli("validate", "--schema", "a.xsd", "a.xml", "--timeout", "0.5")
    assert (code, err) == (1, "error: validation passed the time limit of 0.5 s\n")


@pytest.mark.parametrize("command", [("validate", "a.xml"), ("terms",)])
def test_the_output_may_not_be_an_included_schema(cli, tmp_path, command):
    part = write_schema(tmp_path / "part.xsd", element("r"))
    write_schema(tmp_path / "a.xsd", '<xs:include schemaLocation="part.xsd"/>')
    write(tmp_path, "a.xml", "<r/>")
    before = part.read_text()
    for _ in ("generated", "cached"):
        assert "would replace" in cli(*command, "--schema", "a.xsd", "-o", "part.xsd").err
        assert cli(*command, "--schema", "a.xsd").code == 0
    assert part.read_text() == before
