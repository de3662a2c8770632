"""The CPU back end: the compiled extension on NumPy arrays."""

import os
from functools import cache
from typing import cast

import numpy as np

from gpusolve.backends import _cpu
from gpusolve.backends.arrays import DeviceArray, PerRun, most
from gpusolve.backends.base import Backend
from gpusolve.backends.declarations import is_heavy, kernel_packer
from gpusolve.backends.host_compiler import on_the_cpu
from gpusolve.backends.memory import free_host_bytes
from gpusolve.support.arrays import HostArray

_pools: list[_cpu.Pool] = []  # a forked child has no threads to join, so it must never free one


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def scratch_bytes(kernel: str, packed: bytes, runs: int, room: int) -> tuple[int, int]:
    """The most fast and slow scratch that a team takes on any device, given room for so much fast
    scratch. Whatever the arguments look up must be on the host."""
    return _cpu.scratch(on_the_cpu(kernel), packed, runs, room)


@cache
def _pool(threads: int, process: int) -> _cpu.Pool:
    _pools.append(_cpu.Pool(threads))
    return _pools[-1]


class Cpu(Backend):
    """A pool of threads, each of which is a whole team."""

    name = "cpu"
    wide = False
    # These two are called for every argument and array, so no Python stands in between.
    address = staticmethod(_cpu.address)
    empty = staticmethod(np.empty)  # type: ignore[assignment]

    def __init__(self, threads: int | None = None) -> None:
        self.teams = threads or core_count()
        plural = "s" * (self.teams > 1)
        self.description = f"cpu, {self.teams} thread{plural}, {_cpu.instruction_set}"

    @property
    def pool(self) -> _cpu.Pool:
        """The threads. Back ends of one size share them."""
        return _cpu.Pool(1) if self.teams == 1 else _pool(self.teams, os.getpid())

    def upload(self, array: HostArray) -> DeviceArray:
        return np.ascontiguousarray(array)

    def download(self, array: DeviceArray) -> HostArray:
        return cast(HostArray, array).copy()

    def free_bytes(self) -> int:
        return free_host_bytes()

    def launch(self, kernel: str, teams: PerRun, runs: int = 1, /, **arguments: object) -> None:
        packed = kernel_packer(kernel).pack_runs(arguments, runs, _cpu.address, _cpu.address)
        self.run(kernel, teams, runs, packed)

    def run(self, kernel: str, teams: PerRun, runs: int, packed: bytes) -> None:
        """Launch a kernel whose arguments are packed already."""
        run_teams = teams if isinstance(teams, np.ndarray) else None
        self.pool.launch(on_the_cpu(kernel), most(teams), runs, packed, is_heavy(kernel), run_teams)
