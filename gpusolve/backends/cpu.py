"""The CPU back end: the compiled extension on NumPy arrays."""

import os
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends import _cpu  # type: ignore[attr-defined]
from gpusolve.backends.base import Backend
from gpusolve.backends.memory import free_host_bytes

_HEAVY = ("search", "improve", "educate")
_inherited: list[Any] = []  # a forked child has no threads to join, so it must never free a pool


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> Any:
    _inherited.append(_cpu.Pool(threads))
    return _inherited[-1]


def scratch_bytes(kernel: str, packed: bytes, room: int) -> tuple[int, int]:
    """The fast and the slow scratch of one team, given room for so much fast scratch."""
    return _cpu.scratch(kernel, packed, room)


class Cpu(Backend):
    name, wide = "cpu", False
    address = staticmethod(_cpu.address)
    empty: Any = staticmethod(np.empty)

    def __init__(self, threads: int | None = None) -> None:
        self.teams = threads or core_count()
        plural = "s" * (self.teams > 1)
        self.description = f"cpu, {self.teams} thread{plural}, {_cpu.instruction_set}"

    @property
    def pool(self) -> Any:
        return _cpu.Pool(1) if self.teams == 1 else _pool(self.teams, os.getpid())

    def upload(self, array: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(array)

    def download(self, array: NDArray[Any]) -> NDArray[Any]:
        return array.copy()

    def free_bytes(self) -> int:
        return free_host_bytes()

    def run(self, kernel: str, teams: int, packed: bytes) -> None:
        self.pool.launch(kernel, teams, packed, kernel.startswith(_HEAVY))
