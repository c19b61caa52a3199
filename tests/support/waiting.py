import time


def soon(condition):
    """For what another thread or process does."""
    return any(condition() or time.sleep(0.05) for _ in range(600))
