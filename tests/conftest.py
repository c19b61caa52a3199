import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# The compiler raises this limit, and Hypothesis warns if that happens during a test.
sys.setrecursionlimit(4000)
# A background job or nohup ignores these, and so would the commands that tests send them to.
for name, handler in (("SIGINT", signal.default_int_handler), ("SIGHUP", signal.SIG_DFL)):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        signal.signal(getattr(signal, name), handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep generated mappings out of the developer's own cache."""
    os.environ["SPARQL2XQ_CACHE"] = str(tmp_path_factory.mktemp("cache"))
