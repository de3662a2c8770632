"""Runs a study's queue on this machine, in this process or in several."""

import signal
from collections.abc import Collection, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any

from gpusolve.engine.signals import holding_signals
from gpusolve.solver.waves import Halt
from gpusolve.study.plan import Run
from gpusolve.study.pools import WAVES_AT_ONCE, Pools
from gpusolve.study.queue import Queue
from gpusolve.study.scribes import Scribes, Writing
from gpusolve.study.store import Store
from gpusolve.study.work import Found, Instances, Outcome, perform, searched
from gpusolve.study.workers import Workers
from gpusolve.support.errors import DeviceError, warn

WAVES_AHEAD = 2  # of the scribes, before the GPUs wait for them
STORED_SHARE = 8  # this part of the waiting outcomes is stored between two looks at the workers
LEAST_STORED = 16

Ended = Sequence[Found | Outcome]
Outcomes = Generator[list[Outcome], None, None]


def lost(runs: Sequence[Run], error: BaseException) -> list[Outcome]:
    """The outcomes of runs whose worker died."""
    return [Outcome(run.name, None, f"its worker died: {error}") for run in runs]


def locally(
    parcels: Mapping[str, bytes], queue: Queue, workers: Workers, pools: Pools, store: Store
) -> Outcomes:
    """Do the runs with a process for each worker. One that dies, or whose GPU fails, costs only the
    runs that it had."""
    if not workers.gpus and len(workers.cores) == 1:
        while runs := queue.for_a_core():
            yield perform(Instances(parcels, runs), runs, workers.cores[0], store.checkpoints)
        return
    with closing(_Crew(parcels, queue, workers, pools, store)) as crew:
        crew.feed()
        finished: list[Outcome] = []
        while crew.is_busy or finished:
            finished += crew.outcomes(patience=0 if finished else None)
            # Storing a wave's files takes a while, and no worker should wait for all of them.
            count = max(LEAST_STORED, len(finished) // STORED_SHARE)
            yield finished[:count]
            del finished[:count]
    if queue:
        raise DeviceError(
            f"{crew.fault}. The finished runs are kept, and the next start does the rest"
        )


class _Crew:
    """The workers, by number with the GPUs first, and what each is doing."""

    def __init__(
        self,
        parcels: Mapping[str, bytes],
        queue: Queue,
        workers: Workers,
        pools: Pools,
        store: Store,
    ) -> None:
        self._parcels = parcels
        self._queue = queue
        self._workers = workers
        self._checkpoints = store.checkpoints
        self._devices = [*workers.gpus, *workers.cores]
        self._halt = Halt()
        self._pools = pools
        self._running: dict[Future[Ended], tuple[int, list[Run]]] = {}
        # These too must fork before a thread is busy with CUDA.
        has_scribes = workers.gpus and workers.cores
        self._scribes = Scribes(pools.scribes(workers), parcels, store) if has_scribes else None
        self._wave_runs = 0  # in the largest wave so far
        self._idle = list(range(len(self._devices)))
        if len(workers.gpus) == 1 and queue.may_overlap:
            self._idle += [0] * (WAVES_AT_ONCE - 1)
        self._failed: set[int] = set()
        self.fault = ""  # of the last GPU that failed

    @property
    def _writing(self) -> Collection[Writing]:
        return self._scribes.writing if self._scribes else ()

    @property
    def is_busy(self) -> bool:
        """Whether any worker has runs."""
        return bool(self._running or self._writing)

    def feed(self) -> None:
        """Offer runs to each idle worker."""
        taken = [(worker, self._taken_by(worker)) for worker in sorted(self._idle)]
        self._idle = [worker for worker, runs in taken if not runs]
        # The GPUs choose first, but the cores' processes fork before a thread is busy with CUDA.
        for worker, runs in reversed(taken):
            if runs:
                self._start(worker, runs)

    def outcomes(self, patience: float | None) -> list[Outcome]:
        """Of the workers that finish within so many seconds, or of the first."""
        awaited: list[Future[Any]] = [*self._running, *self._writing]
        found = []
        for future in wait(awaited, patience, FIRST_COMPLETED).done:
            if self._scribes and future in self._writing:
                found += self._scribes.outcomes(future)
            else:
                found += self._searched(future)
        self.feed()
        return found

    def close(self) -> None:
        """Stops any workers that are still busy. The processes of failed GPUs are of no more use."""
        if self.is_busy:
            self._halt.signal = signal.SIGTERM
            self._pools.terminate()
        for worker in self._failed:
            self._pools.drop(worker, self._workers)

    def _searched(self, future: Future[Ended]) -> list[Outcome]:
        worker, runs = self._running.pop(future)
        try:
            ended = future.result()
        except BrokenExecutor as error:
            ended = lost(runs, error)
            self._pools.drop(worker, self._workers)
        self._idle.append(worker)
        outcomes = [each for each in ended if isinstance(each, Outcome)]
        for cause in [each.cause for each in outcomes if each.is_the_devices][:1]:
            self._retire(worker, cause)
        if self._scribes:
            self._scribes.take([each for each in ended if isinstance(each, Found)])
        return outcomes

    def _taken_by(self, worker: int) -> list[Run]:
        if worker >= len(self._workers.gpus):
            return self._queue.for_a_core()
        is_ahead = self._scribes and self._scribes.backlog > WAVES_AHEAD * self._wave_runs
        if is_ahead or worker in self._failed:
            return []
        runs = self._queue.for_a_gpu(bool(self._workers.cores))
        self._wave_runs = max(self._wave_runs, len(runs))
        return runs

    @holding_signals()
    def _start(self, worker: int, runs: list[Run]) -> None:
        try:
            future = self._submitted(worker, runs)
        except BrokenExecutor:  # it died while it was idle
            self._pools.drop(worker, self._workers)
            future = self._submitted(worker, runs)
        self._running[future] = worker, runs

    def _submitted(self, worker: int, runs: list[Run]) -> Future[Ended]:
        pool = self._pools.of(worker, self._workers)
        instances = Instances(self._parcels, runs)
        work = searched if self._scribes and worker < len(self._workers.gpus) else perform
        halt = self._halt if isinstance(pool, ThreadPoolExecutor) else None
        return pool.submit(work, instances, runs, self._devices[worker], self._checkpoints, halt)

    def _retire(self, worker: int, cause: str) -> None:
        """Most of CUDA's errors last as long as the process, so that GPU would fail every wave."""
        if worker < len(self._workers.gpus) and worker not in self._failed:
            self._failed.add(worker)
            self._queue.lose_a_gpu()
            self.fault = cause
            warn(f"a GPU has failed, and takes no more runs: {cause}")
