"""Where a study's batches run: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from itertools import islice

from gpusolve.backends import cuda
from gpusolve.backends.choice import choose
from gpusolve.backends.cpu import core_count
from gpusolve.model.errors import InputError, optional
from gpusolve.study.plan import Run
from gpusolve.study.work import Device, Outcome, batches, perform, teams_of

WATCH_SECONDS = 0.2  # between a worker's looks for its parent
CONNECT_SECONDS = 20
QUEUED = 4  # batches that a Dask cluster is given for each of its threads

Outcomes = Generator[list[Outcome], None, None]


def local_devices(device: str, workers: int | None) -> list[Device]:
    """One entry for each worker."""
    if choose(device).name != "cuda":
        return ["cpu" if isinstance(device, str) else device] * (workers or core_count())
    gpus = [device] if ":" in device else [f"cuda:{k}" for k in range(cuda.device_count())]
    return [gpus[k % len(gpus)] for k in range(workers or len(gpus))]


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


def _lost(batch: list[Run], error: BaseException) -> list[Outcome]:
    return [Outcome(run.name, None, f"its worker died: {error}") for run in batch]


def locally(
    problems: Mapping[str, bytes], runs: Iterable[Run], devices: list[Device], checkpoints: str
) -> Outcomes:
    """Do the runs with a process for each device. A process that dies costs only its own batch."""
    waiting = batches(runs, teams_of(devices[0]))
    if len(devices) == 1:
        for batch in waiting:
            yield perform(problems[batch[0].instance], batch, devices[0], checkpoints)
        return
    # CUDA does not survive a fork. Elsewhere a fork needs no guard in the user's script.
    forks = devices[0] == "cpu" and sys.platform == "linux"
    context = multiprocessing.get_context("fork" if forks else "spawn")
    others = set(multiprocessing.active_children())
    pools: dict[int, ProcessPoolExecutor] = {}
    running: dict[Future[list[Outcome]], tuple[int, list[Run]]] = {}

    def feed(worker: int) -> None:
        for batch in islice(waiting, 1):
            if worker not in pools:
                pools[worker] = ProcessPoolExecutor(1, context, _follow, (os.getpid(),))
            problem = problems[batch[0].instance]
            future = pools[worker].submit(perform, problem, batch, devices[worker], checkpoints)
            running[future] = worker, batch

    try:
        for worker in range(len(devices)):
            feed(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, batch = running.pop(future)
                try:
                    outcomes = future.result()
                except BrokenExecutor as error:
                    outcomes = _lost(batch, error)
                    pools.pop(worker).shutdown()
                feed(worker)
                yield outcomes
    finally:
        if running:
            for child in set(multiprocessing.active_children()) - others:
                child.terminate()  # it saves its checkpoint
        for pool in pools.values():
            pool.shutdown(cancel_futures=True)


def on_cluster(
    problems: Mapping[str, bytes], runs: Iterable[Run], device: str, address: str
) -> Outcomes:
    """Problems go out and results come back through the scheduler, so no file system is shared."""
    distributed = optional("distributed", "--scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        client.wait_for_workers(1)
        waiting = batches(runs, client.submit(teams_of, device, pure=False).result())
        # As tasks, which the scheduler can redo, and not as scattered data, which dies with its worker.
        shared = {name: client.submit(bytes, pickled) for name, pickled in problems.items()}
        running: dict[object, list[Run]] = {}
        finishing = distributed.as_completed(loop=client.loop)

        def feed() -> None:
            room = QUEUED * max(sum(client.nthreads().values()), 1) - len(running)
            for batch in islice(waiting, max(room, 0)):
                future = client.submit(
                    perform, shared[batch[0].instance], batch, device, None, pure=False
                )
                running[future] = batch
                finishing.add(future)

        feed()
        for future in finishing:
            batch = running.pop(future)
            feed()
            try:
                yield future.result()
            except (distributed.KilledWorker, ImportError) as error:
                yield _lost(batch, error)
