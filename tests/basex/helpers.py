import sparql2xq
from sparql2xq.documents.fit import root_check
from sparql2xq.engines.database import DatabaseEngine
from sparql2xq.engines.engine import Request
from sparql2xq.results.result import Result
from sparql2xq.sparql.parser import parse_query
from sparql2xq.stores.basex import BasexStore
from tests.support.environment import EXAMPLES

PERSONS = EXAMPLES / "persons" / "persons.xml"
BASE = "http://example.org/data/"


def persons_mapping():
    return sparql2xq.Mapping.from_schema(PERSONS.with_suffix(".xsd"))


class Following:
    """Queries about persons on a `DatabaseEngine` with the given kind of store."""

    def __init__(self, address, store=BasexStore):
        self._mapping = persons_mapping()
        self.store = store(address, None, root_check(self._mapping._model), None)
        self.engine = DatabaseEngine(self._mapping._compiler, self.store)

    def query(self, text):
        reply = self.engine.answer(Request(parse_query(text, self._mapping._model.prefixes)))
        return Result("SELECT", reply.columns, reply.output, {})

    def close(self):
        self.engine.close()


def lines(db, query):
    """The rows of the answer, as sorted lines of CSV."""
    return sorted(db.query(query).serialize(format="csv").decode().splitlines()[1:])


def dumped(data):
    with sparql2xq.connect(data, base=BASE) as db:
        return sorted(db.dump(named_graphs=True).serialize(format="nquads").splitlines())
