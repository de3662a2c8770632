"""A back end whose teams are warps in a grid of blocks. CUDA and the emulator share all of this."""

import threading
import weakref
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np
from numpy.typing import DTypeLike

from gpusolve.backends import _cpu
from gpusolve.backends.arena import Leased
from gpusolve.backends.arrays import DeviceArray, PerRun, most
from gpusolve.backends.base import Backend
from gpusolve.backends.cpu import scratch_bytes
from gpusolve.backends.declarations import is_heavy, kernel_packer
from gpusolve.backends.facts import Facts
from gpusolve.backends.occupancy import FEWEST_BLOCKS, WARPS_PER_BLOCK, Multiprocessor
from gpusolve.backends.recording import GridLaunch, Launches, Recorder, Shape, allocated
from gpusolve.backends.slabs import LARGEST_POOLED_BYTES, Slabs
from gpusolve.support.arrays import HostArray, Integers

OVERBOOKING = 4  # a light kernel's grid has at most so many times the warps that run at once
SLOW_SHARE = 8  # scratch may take this part of the memory that is free at first
LEFTOVER_SLOW_BYTES = 256 << 20

# By identity, the arrays outside any arena that users have seen.
_lent: "weakref.WeakValueDictionary[int, DeviceArray]" = weakref.WeakValueDictionary()


class Scope(threading.local):
    """What one thread is recording for one device."""

    recorder: Recorder | None = None
    slabs: Slabs | None = None
    threads = 1  # that share the room for scratch


class GridBackend(Backend):
    """A subclass gives the abstract methods, which act at once. The others may be recorded."""

    wide = True
    multiprocessor: Multiprocessor
    scope: Scope  # back ends of one device share it, so that their launches stay in order

    @abstractmethod
    def allocate(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        """An array of the device's own library."""

    @abstractmethod
    def locate(self, array: DeviceArray) -> int:
        """Where such an array begins. Refuses any other."""

    @abstractmethod
    def wrap(self, array: Leased) -> DeviceArray:
        """The same memory as such an array, which keeps the lease alive."""

    @abstractmethod
    def copy_in(self, address: int, array: HostArray) -> None:
        """Copy a contiguous array to the device."""

    @abstractmethod
    def copy_out(self, address: int, array: HostArray) -> None:
        """Fill a contiguous array from the device, once all that has been launched has ended."""

    @abstractmethod
    def issue(self, launches: Launches, address: int, staged: bytes, graph: object) -> None:
        """Copy the staged bytes to an address, and then run the launches or else their graph."""

    @abstractmethod
    def graph_of(self, launches: Launches) -> object:
        """A graph that runs the launches one after another."""

    def facts(self) -> Facts:
        multiprocessor = self.multiprocessor if self.shares_chains else None
        return Facts(self.name, True, self.teams, self.free_bytes(), multiprocessor, self.resident)

    def resident(self, kernel: str, fast_bytes: int) -> int:
        """How many teams of a kernel run at once, if each takes so much shared memory."""
        return Facts(self.name, True, self.teams, 0, self.multiprocessor).resident(
            kernel, fast_bytes
        )

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        recorder = self.scope.recorder
        return recorder.arena.empty(shape, dtype) if recorder else self.allocate(shape, dtype)

    def upload(self, array: HostArray) -> DeviceArray:
        if self.scope.slabs and array.nbytes <= LARGEST_POOLED_BYTES:
            return self.scope.slabs.placed(array)
        uploaded = self.allocate(array.shape, array.dtype)
        self.copy_in(self.locate(uploaded), np.ascontiguousarray(array))
        return uploaded

    def constant(self, array: HostArray) -> DeviceArray:
        recorder = self.scope.recorder
        staged = recorder.constant(array) if recorder else None
        return self.upload(array) if staged is None else staged

    def download(self, array: DeviceArray) -> HostArray:
        address = self.address(array)
        self._send()
        downloaded = np.empty(array.shape, array.dtype)
        self.copy_out(address, downloaded)
        return downloaded

    def lend(self, array: DeviceArray) -> DeviceArray:
        self._send()
        if isinstance(array, Leased):
            array.lease.lent = True
            return self.wrap(array)
        _lent[id(array)] = array
        return array

    def address(self, array: DeviceArray) -> int:
        recorder = self.scope.recorder
        if isinstance(array, Leased):
            if recorder and array.lease.lent:
                recorder.hurry()
            return array.lease.address
        if recorder:
            recorder.hold(array)
            if id(array) in _lent:
                recorder.hurry()
        return self.locate(array)

    def has_room_for(self, kernel: str, runs: int, /, **arguments: object) -> bool:
        fast, _ = _scratch(kernel, runs, arguments, 0)
        return self.shares_chains and fast <= self.multiprocessor.room_with(FEWEST_BLOCKS)

    @cached_property
    def _free_at_first(self) -> int:
        return self.free_bytes()

    @property
    def _slow_budget(self) -> int:
        return self._free_at_first // SLOW_SHARE // self.scope.threads

    def launch(self, kernel: str, teams: PerRun, runs: int = 1, /, **arguments: object) -> None:
        self._launch_within(self._slow_budget, kernel, teams, runs, arguments)

    def launch_leftovers(
        self, kernel: str, teams: PerRun, runs: int, /, **arguments: object
    ) -> None:
        budget = min(self._slow_budget, LEFTOVER_SLOW_BYTES)
        self._launch_within(budget, kernel, teams, runs, arguments)

    def _launch_within(
        self, slow_budget: int, kernel: str, teams: PerRun, runs: int, arguments: object
    ) -> None:
        """What is made here is freed on return. That is safe, as only later work on this stream can
        get the memory."""
        if not (count := runs * most(teams)):
            return
        recorder = self.scope.recorder
        uploads = []

        def look_up(rows: bytes | Integers) -> int:
            data = rows if isinstance(rows, bytes) else rows.tobytes()
            uploads.append(
                recorder.rows(data) if recorder else self.upload(np.frombuffer(data, np.int64))
            )
            return self.locate(uploads[-1])

        packed = kernel_packer(kernel).pack_runs(arguments, runs, self.address, look_up)
        room = self.multiprocessor.room_for(kernel)
        fast, slow = (
            _scratch(kernel, runs, arguments, room)
            if runs > 1
            else scratch_bytes(kernel, packed, 1, room)
        )
        heavy = is_heavy(kernel)
        wanted = self.resident(kernel, fast) if heavy else OVERBOOKING * self.teams
        blocks = max(-(-min(count, wanted, slow_budget // max(slow, 1)) // WARPS_PER_BLOCK), 1)
        warps = blocks * WARPS_PER_BLOCK
        launch = {
            "count": count,
            "teams": most(teams),
            "run_teams": look_up(teams) if isinstance(teams, np.ndarray) else None,
            "grain": 1 if heavy else -(-count // warps),
            "tickets": self.constant(np.zeros(1, np.int32)) if heavy and count > warps else None,
            "fast_bytes": fast,
            "slow_bytes": slow,
            "room": room,
            "slow": self.empty((warps * slow // 8,), np.int64) if slow else None,
        }
        shape = Shape(blocks, fast * WARPS_PER_BLOCK, self.pack("Launch", launch))
        if recorder:
            recorder.add(kernel, shape, packed)
        else:
            self.issue([GridLaunch(kernel, shape, packed)], 0, b"", None)

    @contextmanager
    def pooling_uploads(self) -> Iterator[None]:
        self.scope.slabs = slabs = Slabs(partial(allocated, self), self.copy_in)
        try:
            yield
        finally:
            self.scope.slabs = None
        slabs.flush()

    @contextmanager
    def recording(self) -> Iterator[None]:
        outer = self.scope.recorder
        self._send()
        self.scope.recorder = recorder = Recorder(self)
        try:
            yield
        finally:
            self.scope.recorder = outer
            recorder.send()

    def end_generation(self) -> None:
        if recorder := self.scope.recorder:
            recorder.end_generation()

    def _send(self) -> None:
        if recorder := self.scope.recorder:
            recorder.send()


def _scratch(kernel: str, runs: int, arguments: object, room: int) -> tuple[int, int]:
    """Sizing scratch follows no pointer, but it must find each run's numbers on the host."""
    packed = kernel_packer(kernel).pack_runs(arguments, runs, id, _cpu.address)
    return scratch_bytes(kernel, packed, runs, room)
