"""Running plans. An `executor` does so on one store (`direct`) or on `shards`, and `opening` chooses which.

`statements` is the cache in front of it. `profile` measures the documents for the compiler, and `advice` asks them why
an answer may mislead. `stores` run XQuery, and `workers` are the processes in which that can be ended.
`services` calls other endpoints, `rounds` counts the work of recursive rules, and `classes` cuts an ontology down.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.execution.classes import measure_classes
    from sparql2xq.execution.data import Data, Limits, byte_count, checked_endpoints
    from sparql2xq.execution.direct import StoreExecutor
    from sparql2xq.execution.executor import Executor
    from sparql2xq.execution.inference import Findings, Inference
    from sparql2xq.execution.memory import fits_in_memory, usable_cores
    from sparql2xq.execution.opening import for_one_query, open_executor
    from sparql2xq.execution.profile.dimensions import unreadable_bounds
    from sparql2xq.execution.profile.measuring import Profile
    from sparql2xq.execution.requests import Permit, QueryRequest, Reply, Worlds
    from sparql2xq.execution.rounds import round_sections
    from sparql2xq.execution.sampling import open_sample
    from sparql2xq.execution.services.federation import refuse_unnamed, with_replies, without_services
    from sparql2xq.execution.statements import LONGEST_REMEMBERED, Statements
    from sparql2xq.execution.stores.basex.exporting import database_is_encoded, exported
    from sparql2xq.execution.stores.basex.loading import load
    from sparql2xq.execution.stores.output import SEPARATOR, Spool, output_of
    from sparql2xq.execution.stores.saxon.copies import CopiedStore
    from sparql2xq.execution.stores.saxon.store import SaxonStore
    from sparql2xq.execution.stores.saxon.stylesheets import transformed
    from sparql2xq.execution.stores.store import address_among
    from sparql2xq.execution.survey import answers_from, without_code_lists
    from sparql2xq.execution.workers import Pool, WorkerLimits, may_fork, run_limited, workers_share_memory
else:
    __getattr__ = lazy_names(__name__)
