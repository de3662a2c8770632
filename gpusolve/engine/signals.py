"""Lets a scheduler's signals end a run the way Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

STOPPING = signal.SIGINT, signal.SIGTERM, signal.SIGUSR1


class Stopped(KeyboardInterrupt):
    """A signal other than Ctrl-C has asked the run to end."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def signal_of(interrupt: KeyboardInterrupt) -> int:
    """The number of the signal behind an interruption."""
    return interrupt.number if isinstance(interrupt, Stopped) else int(signal.SIGINT)


@contextmanager
def stopping_on_signals(active: bool = True) -> Iterator[None]:
    """Raises Stopped on SIGTERM or SIGUSR1. Further signals are ignored while the state is saved."""
    if not active or threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = signal.SIGTERM, signal.SIGUSR1

    def stop(number: int, _: object) -> NoReturn:
        for each in numbers:
            signal.signal(each, signal.SIG_IGN)
        raise Stopped(number)

    before = [signal.signal(number, stop) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)


@contextmanager
def holding_signals() -> Iterator[None]:
    """A signal that would stop the run takes effect at the end. Python drops an exception that is
    raised during a fork. A process that starts meanwhile must unblock STOPPING itself."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []  # another thread may receive a signal that this one blocks
    before = [signal.signal(each, lambda number, _: held.append(number)) for each in STOPPING]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPPING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in zip(STOPPING, before, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)
        for first in held[:1]:
            signal.raise_signal(first)
