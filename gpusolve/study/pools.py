"""The processes and threads that work on a study on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

from gpusolve.engine.signals import STOPPING, holding_signals
from gpusolve.study.workers import Workers

WATCH_SECONDS = 0.2  # between a worker's looks for its parent
WAVES_AT_ONCE = 2  # on a lone GPU, whose worker is a thread for each
SCRIBES_FOR_A_GPU = 4  # processes, which describe the routes that it has found


class Pools:
    """A process or threads for each worker. They start when first needed, and last until they are
    closed, which is through all the steps of a race."""

    def __init__(self) -> None:
        self._others = set(multiprocessing.active_children())
        self._scribes: Executor | None = None
        self._open: dict[tuple[bool, int], Executor] = {}

    def of(self, worker: int, workers: Workers) -> Executor:
        """Workers are numbered with the GPUs first."""
        key = self._key(worker, workers)
        if key not in self._open:
            self._open[key] = _pool_for(worker, workers)
        return self._open[key]

    @holding_signals()
    def scribes(self, workers: Workers) -> Executor:
        """They share the cores with those that search, so that no result waits for a long run."""
        if not self._scribes:
            before = set(multiprocessing.active_children())
            count = min(SCRIBES_FOR_A_GPU * len(workers.gpus), len(workers.cores))
            self._scribes = _processes(count, uses_cuda=False)
            self._scribes.submit(int)  # which forks them all now
            self._others |= set(multiprocessing.active_children()) - before
        return self._scribes

    def drop(self, worker: int, workers: Workers) -> None:
        """It gets a new process when it is next needed."""
        if pool := self._open.pop(self._key(worker, workers), None):
            pool.shutdown()

    def terminate(self) -> None:
        """Workers that are busy save their checkpoints, and the scribes store what has been found."""
        for child in set(multiprocessing.active_children()) - self._others:
            child.terminate()
        self.close()

    def close(self) -> None:
        """Waits for the workers to end."""
        while self._open:
            self._open.popitem()[1].shutdown(cancel_futures=True)
        if self._scribes:
            self._scribes.shutdown()
            self._scribes = None

    @staticmethod
    def _key(worker: int, workers: Workers) -> tuple[bool, int]:
        """One step may have GPUs and the next none, so the cores are counted by themselves."""
        is_a_gpu = worker < len(workers.gpus)
        return is_a_gpu, worker if is_a_gpu else worker - len(workers.gpus)


def _pool_for(worker: int, workers: Workers) -> Executor:
    """A process that is spawned needs a guard in the user's script, so a lone GPU stays in this one."""
    is_a_gpu = worker < len(workers.gpus)
    if is_a_gpu and len(workers.gpus) == 1:
        return ThreadPoolExecutor(WAVES_AT_ONCE)
    return _processes(1, uses_cuda=is_a_gpu)


def _processes(count: int, uses_cuda: bool) -> Executor:
    """CUDA does not survive a fork."""
    forks = not uses_cuda and sys.platform == "linux"
    context = multiprocessing.get_context("fork" if forks else "spawn")
    return ProcessPoolExecutor(count, context, _follow, (os.getpid(),))


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when that does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in signal.SIGTERM, signal.SIGUSR1:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPPING)
    threading.Thread(target=watch, daemon=True).start()
