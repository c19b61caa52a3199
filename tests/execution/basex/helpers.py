import sparql2xq
from tests.support.environment import EXAMPLES

PERSONS = EXAMPLES / "persons" / "persons.xml"
BASE = "http://example.org/data/"


def persons_mapping():
    return sparql2xq.Mapping.from_schema(PERSONS.with_suffix(".xsd"))


def lines(db, query):
    """The rows of the answer, as sorted lines of CSV."""
    return sorted(db.query(query).serialize(format="csv").decode().splitlines()[1:])


def dumped(data):
    with sparql2xq.connect(data, base=BASE) as db:
        return sorted(db.dump(named_graphs=True).serialize(format="nquads").splitlines())
