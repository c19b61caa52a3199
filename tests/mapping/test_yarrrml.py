"""YARRRML."""

import pytest

from sparql2xq import Mapping, MappingError
from tests.support.mapping_files import statements, trig, write
from tests.support.rml import DATA

YARRRML = """
prefixes: {ex: "http://ex.org/"}
external: {tag: de}
sources:
  ships: [data.xml~xpath, /r/a]
mappings:
  ship:
    sources: ships
    s: ex:$(@id)
    po:
      - [a, ex:Ship]
      - [ex:label, "$(t[not(@k)])", "$(t/@xml:lang)~lang"]
      - [[ex:m, ex:n], $(n), xsd:integer]
      - [ex:code, "007 {x}", $(_tag)~lang]
      - [ex:see, ex:$(t/@xml:lang)/x~iri]
      - p: ex:text
        o:
          - mapping: text
            condition: {function: equal, parameters: [[str2, $(../@id), o], [str1, $(@id), s]]}
      - p: ex:port
        o: {function: "grel:toLowerCase(valueParameter = $(@to))"}
        condition: {function: equal, parameters: [[str1, $(@id)], [str2, 1]]}
      - p: ex:never
        o: x
        condition: {function: idlab-fn:isNull, parameters: [[idlab-fn:str, $(@id)]]}
  text:
    sources: [[data.xml~xpath, //t]]
    s: ex:$(.)
    condition: {function: equal, parameters: [[str1, $(@k)], [str2, x]]}
"""


def test_yarrrml(tmp_path):
    expected = """:1 a :Ship; :label "mer"@fr, "?"; :m 5; :n 5; :code "007 {x}"@de; :see :en\\/x, :fr\\/x;
        :text :sea; :port "p1"."""
    assert statements(write(tmp_path / "data.xml", DATA), write(tmp_path / "m.yml", YARRRML)) == trig(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s: ex:$(@id)", "s: [ex", r"m\.yml:\d+: is not valid YAML"),
        ("[a, ex:Ship]", "[a]", "in the mapping ship: a part has a form"),
        ("ex:Ship", "my:Ship", "the prefix of my:Ship is not declared"),
        ("o: x", "i: x", "the YARRRML key i is not supported"),
    ],
)
def test_bad_yarrrml(tmp_path, old, new, message):
    with pytest.raises(MappingError, match=message):
        Mapping.load(write(tmp_path / "m.yml", YARRRML.replace(old, new)))
