"""Writing RML as people do for other engines, with a term map for each function and what it gives."""

import hashlib

from tests.support.mapping_files import write

PROLOGUE = """@prefix rml: <http://w3id.org/rml/> . @prefix : <http://ex.org/> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix carml: <http://carml.taxonic.com/carml/> .
    @prefix grel: <http://users.ugent.be/~bjdmeest/function/grel.ttl#> .
    @prefix fno: <https://w3id.org/function/ontology#> .
    @prefix idlab: <http://example.com/idlab/function/> . @prefix fnml: <http://semweb.mmlab.be/ns/fnml#> ."""
DATA = """<r><a id="1" to="P1"><t xml:lang="en" k="x">sea</t><t xml:lang="fr">mer</t><t>?</t><v> Ab,c </v><n> 5
</n></a></r>"""
BY_ID = 'rml:template "http://ex.org/{@id}"'


def triples_map(objects, name=":Map", iterator="/r/a", source='"data.xml"', subject=BY_ID):
    pair = f"; rml:predicateObjectMap [ rml:predicate :p; rml:objectMap [ {objects} ] ]" if objects else ""
    logical = f"rml:source {source}" + (f'; rml:iterator "{iterator}"' if iterator else "")
    formulation = "; rml:referenceFormulation rml:XPath" if iterator.startswith("/") else ""
    return f"{name} rml:logicalSource [ {logical}{formulation} ]; rml:subjectMap [ {subject} ] {pair} ."


def rml(tmp_path, *maps, name="rules/m.ttl"):
    return write(tmp_path / name, PROLOGUE + "\n".join(maps))


def join(child, parent, name=":Other"):
    return f'rml:parentTriplesMap {name}; rml:joinCondition [ rml:child "{child}"; rml:parent "{parent}" ]'


def old_call(function, **inputs):
    pairs = [f"[ rml:predicate fno:executes; rml:object {function} ]"]
    pairs += (f"[ rml:predicate grel:{name}; rml:objectMap [ {value} ] ]" for name, value in inputs.items())
    return f"fnml:functionValue [ rml:predicateObjectMap {', '.join(pairs)} ]"


def new_call(function, **inputs):
    pairs = (f"[ rml:parameter grel:{name}; rml:inputValueMap [ {value} ] ]" for name, value in inputs.items())
    return f"rml:functionExecution [ rml:function {function}; rml:input {', '.join(pairs)} ]"


def ref(text):
    return f'rml:reference "{text}"'


def fixed(text):
    return f'rml:constant "{text}"'


LANGUAGE = f"; rml:languageMap [ {ref('t/@xml:lang')} ]"
V, T = ref("v"), ref("t")
VALUES = {
    T + LANGUAGE: '"sea"@en, "mer"@fr, "?"',
    ref("t[not(@k)]/text()") + LANGUAGE: '"mer"@fr, "?"',
    ref("if (@id) then ./t else v") + LANGUAGE: '"sea"@en, "mer"@fr, "?"',
    'rml:template "{t}!"' + LANGUAGE: '"sea!"@en, "mer!"@fr, "?!"',
    old_call("grel:toUpperCase", valueParameter=T) + LANGUAGE: '"SEA"@en, "MER"@fr, "?"',
    f"{T}; rml:languageMap [ {ref('t[1]/@xml:lang')} ]": '"sea"@en, "mer"@en, "?"@en',
    f'{T}; rml:datatypeMap [ rml:template "http://ex.org/{{t/@k}}" ]': '"sea"^^:x, "mer", "?"',
    ref("n") + "; rml:datatype xsd:integer": "5",
    'rml:template "urn:{t/upper-case(@k)}"': "<urn:X>",
    ref("t@k"): '"x"',
    new_call("grel:string_trim", valueParam=V): '"Ab,c"',
    new_call("grel:string_toTitlecase", valueParam=fixed("aB cD")): '"Ab Cd"',
    new_call("grel:string_split", valueParam=fixed("a,,b,"), p_string_sep=fixed(",")): '"a", "", "b"',
    new_call("grel:string_replace", valueParam=V, p_string_find=fixed("/[ ,]/"), p_string_replace=fixed("")): '"Abc"',
    new_call(
        "grel:string_replace", valueParam=T, p_string_find=fixed("?"), param_replace=fixed("$")
    ): '"sea", "mer", "$"',
    new_call("grel:string_substring", valueParam=V, p_int_i_from=fixed(1), p_int_i_opt_to=fixed(-1)): '"Ab,c"',
    new_call("grel:string_lastIndexOf", valueParam=fixed("abab"), string_sub=fixed("ab")): '"2"',
    new_call("grel:string_md5", valueParam=ref("@id")): f'"{hashlib.md5(b"1").hexdigest()}"',
    new_call("grel:escape", valueParam=fixed("a (b)"), modeParam=fixed("url")): '"a%20(b)"',
    new_call("grel:array_join", p_array_a=T, p_string_sep=fixed("-")): '"sea-mer-?"',
    new_call("grel:array_get", p_array_a=T, p_int_i_from=fixed(-2)): '"mer"',
    new_call("idlab:slugify", str=fixed(" Crème & Co")): '"creme-co"',
    new_call("idlab:inRange", p_test=ref("n"), p_from=fixed(5)): '"true"',
    old_call(
        "grel:controls_if", bool_b=old_call("idlab:isNull", str=ref("no")), any_true=ref("@to"), any_false=V
    ): '"P1"',
    old_call("idlab:trueCondition", strBoolean=ref("@id = 1"), str='rml:template "urn:{v}"')
    + "; rml:termType rml:IRI": "<urn:%20Ab%2Cc%20>",
}


def ports(name, iterator="", objects=ref("town")):  # noqa: B008
    return triples_map(objects, ":Other", iterator, f'"{name}"', 'rml:template "http://ex.org/{town}"')
