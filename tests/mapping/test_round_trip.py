"""Whatever the model can say, a saved file says too."""

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sparql2xq.base.names import XML, Name, Wildcard
from sparql2xq.base.terms import INTEGER, LANG_STRING, STRING, BlankNode, Iri, Literal
from sparql2xq.mapping import model as m
from sparql2xq.mapping.formats.files import load_mappings, save_mapping
from sparql2xq.mapping.xpath.names import bound, embed

PLACES, CHOICES, GROUP = ("Person", "a b", "<é>"), ("first", "second"), "all global"


def some(items, min_size=0):
    return st.lists(items, min_size=min_size, max_size=2).map(tuple)


def maybe(items):
    return st.none() | items


texts = st.text(" \t\n\r{}<>&'\":aé", max_size=4)
iris = st.sampled_from(
    ["http://ex.org/a", "http://ex.org/b/c", "urn:x:y", "ex:odd", "a:b#c", "urn:a%20b", "x:", "tel:*"]
)
namespaces = st.sampled_from(["", "urn:a", "urn:b", "with space", XML])
names = st.builds(Name, namespaces, st.sampled_from(["a", "é-1"]))
wildcards = st.builds(
    Wildcard, maybe(st.frozensets(namespaces)), st.frozensets(namespaces), st.frozensets(names, max_size=2)
)
place_names = st.sampled_from([*PLACES, m.DOCUMENT])
rules = st.builds(
    m.LiteralRule,
    nillable=st.booleans(),
    default=maybe(texts),
    skip_blank=st.booleans(),
    whitespace=st.sampled_from(["preserve", "replace", "collapse"]),
    is_list=st.booleans(),
    members=some(iris),
    datatype=st.sampled_from([STRING, INTEGER]) | iris,
    canonical=st.booleans(),
    own_language=st.booleans(),
)
targets = st.sampled_from(PLACES) | rules
properties = some(iris) | st.tuples(iris, st.builds(m.OwnName, maybe(iris)))
edges = st.builds(
    m.Edge, st.just("child"), names | wildcards, targets | st.sampled_from(CHOICES), properties, st.booleans()
)
edges |= st.builds(m.Edge, st.just("attribute"), names | wildcards, targets, properties, st.booleans())
PATHS = [".", "a/p:b", "../@p:id", "translate('}', 'a', \"{\n\" || map{1:a}?1)", "xs:integer(@n)", "root(.)"]


def parts_of_a_model(bindings):
    xpaths = st.sampled_from([bound(path, bindings) for path in PATHS])
    fixed = texts.filter(bool) | iris
    templates = st.builds(m.Template, st.tuples(fixed, xpaths) | st.tuples(xpaths, xpaths, fixed))
    computed = xpaths | templates
    own = st.one_of(
        st.builds(m.Constant, st.builds(Iri, iris) | st.just(BlankNode("b"))),
        st.builds(m.IriValue, computed, maybe(iris)),
        st.builds(m.BlankValue, maybe(computed), st.booleans()),
    )
    resources = own | st.builds(m.NodeValue, xpaths, some(place_names, 1))
    literals = st.builds(Literal, texts, iris) | st.builds(Literal, texts, st.just(LANG_STRING), st.just("en-gb"))
    values = resources | st.builds(m.Constant, literals)
    values |= st.builds(m.LiteralValue, computed, rules, maybe(computed), maybe(computed))
    graphs = maybe(some(resources))

    def place(name):
        return st.builds(
            m.Place,
            st.just(name),
            maybe(some(own)),
            st.booleans(),
            some(st.builds(m.Selection, xpaths, place_names, maybe(st.just("a b.xml")))),
            st.lists(iris, unique=True, max_size=2).map(tuple),
            some(edges),
            some(st.builds(m.SharedEdges, st.just(GROUP), wildcards)),
            some(st.builds(m.Assertion, some(resources, 1), some(values, 1), graphs)),
            some(resources),
        )

    def link(width):
        ends = some(st.builds(m.LinkEnd, some(place_names, 1), st.tuples(*[values] * width)), 1)
        return st.builds(m.Link, iris, ends, ends, graphs)

    cases = some(st.tuples(xpaths | st.builds(m.XsiType, st.frozensets(names, max_size=2)), targets))
    return st.builds(
        m.MappingModel,
        st.fixed_dictionaries({name: place(name) for name in (m.DOCUMENT, *PLACES)}),
        st.fixed_dictionaries({name: st.builds(m.Choice, st.just(name), cases, maybe(targets)) for name in CHOICES}),
        st.fixed_dictionaries({GROUP: some(edges)}),
        some(link(1) | link(2)),
        st.dictionaries(st.sampled_from(["", "ex", "urn", "xsd"]), st.sampled_from(["http://ex.org/", "urn:x:"])),
        st.dictionaries(st.sampled_from(["p", "q", "xs"]), st.sampled_from(["urn:a", "urn:b"])),
        iris,
        st.booleans(),
    )


@settings(max_examples=60, phases=[Phase.generate])
@given(parts_of_a_model({"p": "urn:a"}) | parts_of_a_model({"": "urn:a", "p": "urn:b"}))
def test_a_saved_model_loads_as_an_equal_one(tmp_path, model):
    save_mapping(model, tmp_path / "first.xml")
    loaded = load_mappings([tmp_path / "first.xml"])
    assert loaded == model
    save_mapping(loaded, tmp_path / "second.xml")
    assert (tmp_path / "second.xml").read_bytes() == (tmp_path / "first.xml").read_bytes()


def test_xpaths_that_bind_one_prefix_differently_keep_their_meaning(tmp_path):
    parts = (bound("p:a/b", {"p": "urn:1", "": "urn:2"}), bound("p:a/b", {"p": "urn:3"}))
    place = m.Place("a", (m.IriValue(m.Template(parts)),))
    save_mapping(m.MappingModel({m.DOCUMENT: m.Place(m.DOCUMENT), "a": place}), tmp_path / "m.xml")
    loaded = load_mappings([tmp_path / "m.xml"]).places["a"].terms[0].text.parts
    assert [embed(part, lambda uri: "n" + uri[-1]) for part in loaded] == ["n1:a/n2:b", "n3:a/b"]
