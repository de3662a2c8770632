"""Lets a scheduler's signals end a run the way Ctrl-C does."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NoReturn

OF_SCHEDULERS = signal.SIGTERM, signal.SIGUSR1
STOPPING = signal.SIGINT, *OF_SCHEDULERS


class Stopped(KeyboardInterrupt):
    """A signal other than Ctrl-C has asked the run to end."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def signal_of(interrupt: KeyboardInterrupt) -> int:
    """The number of the signal behind an interruption."""
    return interrupt.number if isinstance(interrupt, Stopped) else int(signal.SIGINT)


@contextmanager
def _handled(numbers: Sequence[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    """Only the main thread can set handlers, and only it runs them."""
    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    before = [signal.signal(number, handler) for number in numbers]
    try:
        yield
    finally:
        for number, own in zip(numbers, before, strict=True):
            signal.signal(number, own or signal.SIG_DFL)


def _stop(number: int, _: object) -> NoReturn:
    for each in OF_SCHEDULERS:
        signal.signal(each, signal.SIG_IGN)
    raise Stopped(number)


def stopping_on_signals(active: bool = True) -> AbstractContextManager[None]:
    """Raises Stopped on SIGTERM or SIGUSR1. Further signals are ignored while the state is saved."""
    return _handled(OF_SCHEDULERS if active else (), _stop)


@contextmanager
def holding_signals() -> Iterator[None]:
    """A signal that would stop the run takes effect at the end. Python drops an exception that is
    raised during a fork. A process that starts meanwhile must unblock STOPPING itself."""
    held: list[int] = []  # another thread may receive a signal that this one blocks
    try:
        with _handled(STOPPING, lambda number, _: held.append(number)):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPPING)
            try:
                yield
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    finally:
        for first in held[:1]:
            signal.raise_signal(first)
