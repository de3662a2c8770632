"""Runs a study's runs on a Dask cluster."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from functools import cached_property
from typing import Any

from gpusolve.study.local import Outcomes, lost
from gpusolve.study.parcel import Parcel
from gpusolve.study.plan import Run
from gpusolve.study.work import Instances, Outcome, perform
from gpusolve.study.workers import local_workers, queued
from gpusolve.support.errors import InputError, optional, warn

CONNECT_SECONDS = 20
WORKER_SECONDS = 600  # that a study waits while the cluster has no worker
LOOK_SECONDS = 0.5
QUEUED = 4  # waves or runs that the cluster is given for each of its threads


def _performed(
    runs: list[Run], names: list[str], pickled: list[bytes], device: str
) -> list[Outcome]:
    return perform(Instances(dict(zip(names, pickled, strict=True)), runs), runs, device, None)


class Cluster:
    """Problems go out and results come back through the scheduler, so no file system is shared. It
    connects when first needed, and keeps its problems through all the steps of a race."""

    def __init__(
        self, address: str, parcels: Mapping[str, Parcel], pickled: Mapping[str, bytes]
    ) -> None:
        self._distributed = optional("distributed", "--scheduler")
        self._address = address
        self._parcels = parcels
        self._pickled = pickled

    def outcomes(self, runs: Sequence[Run], device: str) -> Outcomes:
        """Of the runs, as they finish."""
        try:
            yield from self._outcomes(runs, device)
        except (OSError, CancelledError, self._distributed.client.ClosedClientError) as error:
            raise InputError(
                f"lost the Dask scheduler at {self._address}. The finished runs are kept, and the "
                "next start does the rest"
            ) from error

    def close(self) -> None:
        """The cluster then forgets the study."""
        if "_client" in vars(self):
            self._client.close()

    @cached_property
    def _client(self) -> Any:
        address = self._address
        try:
            return self._distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """As tasks, which the scheduler can redo. Scattered data dies with its worker."""
        return {name: self._client.submit(bytes, each) for name, each in self._pickled.items()}

    def _outcomes(self, runs: Sequence[Run], device: str) -> Outcomes:
        """The workers are taken to be alike, so one of them is asked what it has."""
        client = self._client
        count = self._threads()
        own = client.submit(local_workers, device, 1, pure=False).result()
        alike = own._replace(gpus=own.gpus * count, cores=own.cores * count)
        workers, queue = queued(runs, self._parcels, alike, may_choose=device == "auto")
        device = device if workers.gpus else "cpu"
        running: dict[Any, list[Run]] = {}
        while True:
            room = QUEUED * self._threads()
            while len(running) < room and (taken := queue.for_a_gpu(has_cores=False)):
                names = list({run.instance for run in taken})
                files = [self._shared[name] for name in names]
                running[client.submit(_performed, taken, names, files, device, pure=False)] = taken
            if not running:
                return
            for future in self._finished(list(running)):
                taken = running.pop(future)
                try:
                    yield future.result()
                except (self._distributed.KilledWorker, ImportError) as error:
                    yield lost(taken, error)

    def _finished(self, futures: list[Any]) -> list[Any]:
        try:
            with self._client.as_current():
                self._distributed.wait(futures, LOOK_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            return []
        return [future for future in futures if future.done()]

    def _threads(self) -> int:
        """The workers' threads, once there are any."""
        deadline = time.monotonic() + WORKER_SECONDS
        told = False
        while not (threads := self._threads_now()):
            cause = f"the Dask scheduler at {self._address} has no workers"
            if time.monotonic() > deadline:
                raise InputError(f"{cause}: start some with dask worker")
            if not told:
                warn(f"{cause}; waiting up to {WORKER_SECONDS} s for one")
                told = True
            time.sleep(LOOK_SECONDS)
        return threads

    def _threads_now(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        return sum(self._client.nthreads().values())
