import os

import psutil
import pytest

from tests.support.runaways import workers_of


@pytest.fixture(autouse=True)
def workers():
    """Gives those of this test. Other tests of the process may still keep theirs."""
    earlier = psutil.Process().children()
    return lambda: workers_of(os.getpid(), earlier)
