"""The clock that budgets run on. It stands still while CUDA starts or kernels compile."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Pauses(threading.local):
    seconds = 0.0


_pauses = _Pauses()


def now() -> float:
    """Seconds from an arbitrary start, less this thread's pauses."""
    return time.perf_counter() - _pauses.seconds


@contextmanager
def paused() -> Iterator[None]:
    """The time spent inside counts against no budget."""
    began = now()
    try:
        yield
    finally:
        _pauses.seconds += now() - began
