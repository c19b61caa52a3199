"""Writing small mappings and documents, and reading back the statements that they give."""

import pyoxigraph as ox

from sparql2xq import Mapping, connect

EX = "http://ex.org/"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def native(path, body, attributes=""):
    """A mapping whose `body` starts on line 2."""
    root = f'<mapping xmlns="urn:sparql2xq:mapping" version="1" {attributes}><prefix name="" iri="{EX}"/>'
    return write(path, f"{root}\n{body}</mapping>")


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def trig(text):
    prologue = f"PREFIX : <{EX}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
    return canonical(ox.parse(prologue + text, ox.RdfFormat.TRIG))


def statements(data, mapping, named_graphs=False, base=EX):
    """The dump, with blank nodes labelled as `trig` labels them."""
    with connect(data, mapping if isinstance(mapping, Mapping) else Mapping.load(mapping), base=base) as db:
        text = db.dump(named_graphs).serialize("nquads" if named_graphs else "nt")
    return canonical(ox.parse(text, ox.RdfFormat.N_QUADS))


def answers(data, mapping, query):
    with connect(data, Mapping.load(mapping), base=EX) as db:
        return sorted(tuple(map(str, row)) for row in db.query(query))
