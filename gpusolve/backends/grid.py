"""How teams map to warps, blocks and scratch. CUDA and the emulator share this arithmetic."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from gpusolve.backends.base import WARP, Backend
from gpusolve.backends.cpu import scratch_bytes

WARPS_PER_BLOCK = 4
THREADS = WARP * WARPS_PER_BLOCK
RESIDENT_BLOCKS = 4  # the kernels' launch bounds promise this many on a multiprocessor
MAX_SLOW_BYTES = 1 << 30


class Multiprocessor(NamedTuple):
    """What one multiprocessor of a GPU has."""

    shared_bytes: int
    max_warps: int
    max_blocks: int

    @property
    def room(self) -> int:
        """The shared memory that a warp may take. A block's stays within the 48 KB that needs no
        opting in, and the system keeps 1 KB of each block's share."""
        block = min(self.shared_bytes // RESIDENT_BLOCKS - 1024, 48 * 1024)
        return block // WARPS_PER_BLOCK // 32 * 32

    def warps(self, registers: int, shared_bytes: int) -> int:
        """The resident warps that a block's needs allow. Registers come in 256s for a warp, from
        four files of 16,384."""
        by_registers = 16384 // (-(-max(registers, 1) * WARP // 256) * 256) * 4 // WARPS_PER_BLOCK
        by_memory = self.shared_bytes // (shared_bytes + 1024)
        by_slots = min(self.max_warps // WARPS_PER_BLOCK, self.max_blocks)
        return min(by_registers, by_memory, by_slots) * WARPS_PER_BLOCK


class Shape(NamedTuple):
    """How a kernel is launched."""

    blocks: int
    shared_bytes: int  # of a block
    launch: bytes  # the kernels' Launch


class GridBackend(Backend):
    """A back end whose teams are warps in a grid of blocks."""

    wide = True
    multiprocessor: Multiprocessor

    @abstractmethod
    def run_grid(self, kernel: str, shape: Shape, packed: bytes) -> None:
        """Launch the blocks."""

    def run(self, kernel: str, teams: int, packed: bytes) -> None:
        fast, slow = scratch_bytes(kernel, packed, self.multiprocessor.room)
        warps = min(teams, 4 * self.teams, MAX_SLOW_BYTES // max(slow, 1))
        blocks = max(-(-warps // WARPS_PER_BLOCK), 1)
        # Freed on return, which is safe: the pool hands it out again only to later work on this stream.
        scratch = self.empty((blocks * WARPS_PER_BLOCK * slow // 8,), np.int64) if slow else None
        launch = self.pack("Launch", (teams, fast, slow, scratch))
        self.run_grid(kernel, Shape(blocks, fast * WARPS_PER_BLOCK, launch), packed)
