"""Work that can be ended at any moment, since it runs in other processes.

Saxon holds the GIL and cannot be cancelled, so a query with a limit needs a process of its own. The `Pool` lives in the
caller. On Linux one keeper, which has a single thread, holds the state and forks the workers, so they share its memory.
Elsewhere each worker starts afresh, and makes the state for itself.
"""

from sparql2xq.execution.workers.pool import Pool, WorkerLimits, run_limited
from sparql2xq.execution.workers.processes import WorkerLost, may_fork, workers_share_memory

__all__ = ["Pool", "WorkerLimits", "WorkerLost", "may_fork", "run_limited", "workers_share_memory"]
