"""Runs a study's queue on this machine, in this process or in several."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import closing

from gpusolve.solver.waves import Halt
from gpusolve.study.plan import Run
from gpusolve.study.queue import Queue
from gpusolve.study.work import Outcome, perform
from gpusolve.study.workers import Workers
from gpusolve.support.errors import DeviceError, warn

WATCH_SECONDS = 0.2  # between a worker's looks for its parent
WAVES_AT_ONCE = 2  # on a lone GPU, whose worker is a thread for each
STORED_SHARE = 8  # this part of the waiting outcomes is stored between two looks at the workers
LEAST_STORED = 16

Outcomes = Generator[list[Outcome], None, None]


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when that does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in signal.SIGTERM, signal.SIGUSR1:
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def lost(runs: Sequence[Run], error: BaseException) -> list[Outcome]:
    """The outcomes of runs whose worker died."""
    return [Outcome(run.name, None, f"its worker died: {error}") for run in runs]


class Pools:
    """A process or threads for each worker. They start when first needed, and last until they are
    closed, which is through all the steps of a race."""

    def __init__(self) -> None:
        self._others = set(multiprocessing.active_children())
        self._open: dict[tuple[bool, int], Executor] = {}

    def of(self, worker: int, workers: Workers) -> Executor:
        """Workers are numbered with the GPUs first."""
        key = self._key(worker, workers)
        if key not in self._open:
            self._open[key] = _pool_for(worker, workers)
        return self._open[key]

    def drop(self, worker: int, workers: Workers) -> None:
        """It gets a new process when it is next needed."""
        if pool := self._open.pop(self._key(worker, workers), None):
            pool.shutdown()

    def terminate(self) -> None:
        """Workers that are busy save their checkpoints."""
        for child in set(multiprocessing.active_children()) - self._others:
            child.terminate()
        self.close()

    def close(self) -> None:
        """Waits for the workers to end."""
        while self._open:
            self._open.popitem()[1].shutdown(cancel_futures=True)

    @staticmethod
    def _key(worker: int, workers: Workers) -> tuple[bool, int]:
        """One step may have GPUs and the next none, so the cores are counted by themselves."""
        is_a_gpu = worker < len(workers.gpus)
        return is_a_gpu, worker if is_a_gpu else worker - len(workers.gpus)


def locally(
    parcels: Mapping[str, bytes], queue: Queue, workers: Workers, pools: Pools, checkpoints: str
) -> Outcomes:
    """Do the runs with a process for each worker. One that dies, or whose GPU fails, costs only the
    runs that it had."""
    if not workers.gpus and len(workers.cores) == 1:
        while runs := queue.for_a_core():
            yield perform(parcels, runs, workers.cores[0], checkpoints)
        return
    with closing(_Crew(parcels, queue, workers, pools, checkpoints)) as crew:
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
        checkpoints: str,
    ) -> None:
        self._parcels = parcels
        self._queue = queue
        self._workers = workers
        self._checkpoints = checkpoints
        self._devices = [*workers.gpus, *workers.cores]
        self._halt = Halt()
        self._pools = pools
        self._running: dict[Future[list[Outcome]], tuple[int, list[Run]]] = {}
        self._idle = list(range(len(self._devices)))
        if len(workers.gpus) == 1 and queue.may_overlap:
            self._idle += [0] * (WAVES_AT_ONCE - 1)
        self._failed: set[int] = set()
        self.fault = ""  # of the last GPU that failed

    @property
    def is_busy(self) -> bool:
        """Whether any worker has runs."""
        return bool(self._running)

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
        found = []
        for future in wait(self._running, patience, FIRST_COMPLETED).done:
            worker, runs = self._running.pop(future)
            try:
                own = future.result()
            except BrokenExecutor as error:
                own = lost(runs, error)
                self._pools.drop(worker, self._workers)
            for cause in [each.cause for each in own if each.is_the_devices][:1]:
                self._retire(worker, cause)
            self._idle.append(worker)
            found += own
        self.feed()
        return found

    def close(self) -> None:
        """Stops any workers that are still busy. The processes of failed GPUs are of no more use."""
        if self._running:
            self._halt.signal = signal.SIGTERM
            self._pools.terminate()
        for worker in self._failed:
            self._pools.drop(worker, self._workers)

    def _taken_by(self, worker: int) -> list[Run]:
        if worker >= len(self._workers.gpus):
            return self._queue.for_a_core()
        return [] if worker in self._failed else self._queue.for_a_gpu(bool(self._workers.cores))

    def _start(self, worker: int, runs: list[Run]) -> None:
        try:
            future = self._submitted(worker, runs)
        except BrokenExecutor:  # it died while it was idle
            self._pools.drop(worker, self._workers)
            future = self._submitted(worker, runs)
        self._running[future] = worker, runs

    def _submitted(self, worker: int, runs: list[Run]) -> Future[list[Outcome]]:
        pool = self._pools.of(worker, self._workers)
        own = {run.instance: self._parcels[run.instance] for run in runs}
        halt = self._halt if isinstance(pool, ThreadPoolExecutor) else None
        return pool.submit(perform, own, runs, self._devices[worker], self._checkpoints, halt)

    def _retire(self, worker: int, cause: str) -> None:
        """Most of CUDA's errors last as long as the process, so that GPU would fail every wave."""
        if worker < len(self._workers.gpus) and worker not in self._failed:
            self._failed.add(worker)
            self._queue.lose_a_gpu()
            self.fault = cause
            warn(f"a GPU has failed, and takes no more runs: {cause}")


def _pool_for(worker: int, workers: Workers) -> Executor:
    """CUDA does not survive a fork, and a process that is spawned needs a guard in the user's
    script. So cores fork, and a lone GPU stays in this process."""
    is_a_gpu = worker < len(workers.gpus)
    if is_a_gpu and len(workers.gpus) == 1:
        return ThreadPoolExecutor(WAVES_AT_ONCE)
    forks = not is_a_gpu and sys.platform == "linux"
    context = multiprocessing.get_context("fork" if forks else "spawn")
    return ProcessPoolExecutor(1, context, _follow, (os.getpid(),))
