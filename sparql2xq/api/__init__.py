"""The library: `Connection`, `Mapping` and `Translation`, whose public door is the top of the package.

A connection's `dispatcher` takes each request to a `session`, here or in a worker. `Session.answer` is the way of a
query. The other names below are for the command line and the endpoint, and are not public.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.api.additions import (
        for_documents,
        linked_for,
        read_graphs,
        settled,
        with_dimensions,
        with_graphs,
        with_reasoning,
        without_graphs,
    )
    from sparql2xq.api.arguments import AnyPath, Paths, check_namespace, listed, optional_path
    from sparql2xq.api.connection import Connection, connect, dispatcher_of, heed_warnings
    from sparql2xq.api.dispatcher import Dispatcher
    from sparql2xq.api.histories import fold_history, history, misuse
    from sparql2xq.api.mapping import Mapping, model_of, unadapted, with_links
    from sparql2xq.api.mql import MqlTranslation, answer_mql
    from sparql2xq.api.queries import bound_terms
    from sparql2xq.api.reducer import Reduction, Unwritable
    from sparql2xq.api.reduction import REDUCED_FORMATS, documents_of, reduce
    from sparql2xq.api.session import Recipe, Session
    from sparql2xq.api.translation import Translation, refuse_early, translate
    from sparql2xq.api.validation import faults_of_contexts
    from sparql2xq.api.worlds import chosen_worlds
else:
    __getattr__ = lazy_names(__name__)
