"""Describes and stores a GPU's runs in other processes, so that the GPU need not wait for that."""

from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from pathlib import Path

from gpusolve.study.store import Store
from gpusolve.study.work import Found, Instances, Outcome, written_up
from gpusolve.support.errors import warn

RUNS_AT_A_TIME = 16  # for one scribe

Writing = Future[list[Outcome]]


class Scribes:
    """If their processes die, this one does their work, so that no search is lost."""

    def __init__(self, pool: Executor, parcels: Mapping[str, bytes], store: Store) -> None:
        self._pool = pool
        self._parcels = parcels
        self._folder = store.folder
        self.writing: dict[Writing, Sequence[Found]] = {}

    @property
    def backlog(self) -> int:
        """The runs that are not yet stored."""
        return sum(map(len, self.writing.values()))

    def take(self, found: Sequence[Found]) -> None:
        """Begin on some runs."""
        for first in range(0, len(found), RUNS_AT_A_TIME):
            own = found[first : first + RUNS_AT_A_TIME]
            try:
                future = self._pool.submit(_stored, self._instances(own), own, self._folder)
            except BrokenExecutor as error:
                future = Future()
                future.set_exception(error)
            self.writing[future] = own

    def outcomes(self, done: Writing) -> list[Outcome]:
        """Of one of the futures in `writing`."""
        found = self.writing.pop(done)
        try:
            return done.result()
        except BrokenExecutor:
            warn("a process that stores results has died, so the study goes on more slowly")
            return written_up(self._instances(found), found)

    def _instances(self, found: Sequence[Found]) -> Instances:
        return Instances(self._parcels, (each.run for each in found))


def _stored(instances: Instances, found: Sequence[Found], folder: Path) -> list[Outcome]:
    """Only the digests go back."""
    store = Store(folder)
    outcomes = []
    for outcome in written_up(instances, found):
        if outcome.finished and (text := outcome.finished[0]):
            store.write(outcome.name, text)
            outcome = outcome._replace(finished=(None, outcome.finished[1]))
        outcomes.append(outcome)
    return outcomes
