"""Work that can be ended at any moment, since it runs in forked processes.

Saxon holds the GIL and cannot be cancelled, so a query with a limit needs a process of its own. The `Pool` lives in the
caller. It forks one keeper, which has a single thread and holds the documents, and the keeper forks the workers.
"""

from sparql2xq.workers.limits import MemoryLimitError, WorkerLimits
from sparql2xq.workers.pool import Pool
from sparql2xq.workers.spool import Spool, SpooledOutput

__all__ = ["MemoryLimitError", "Pool", "Spool", "SpooledOutput", "WorkerLimits"]
