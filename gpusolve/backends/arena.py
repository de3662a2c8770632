"""Device memory for a run's generations, handed out so that their addresses repeat.

A recorded generation can be replayed only if it uses the very same addresses. The arena always
gives the oldest free block of a size, so a run soon alternates between two sets of them.
"""

import heapq
import math
import weakref
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gpusolve.backends.arrays import DeviceArray


class Block(NamedTuple):
    """An allocation. Blocks sort by age."""

    number: int
    address: int
    memory: DeviceArray


class Lease:
    """The use of a block, which ends when nothing refers to it any more."""

    __slots__ = ("__weakref__", "address", "block", "lent")

    def __init__(self, block: Block) -> None:
        self.block = block
        self.address = block.address
        self.lent = False  # whether a user has seen it


class Leased:
    """An array in the arena. It is a DeviceArray, but users never see one."""

    __slots__ = ("dtype", "lease", "shape", "size")

    def __init__(self, lease: Lease, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.lease = lease
        self.shape = shape
        self.size = math.prod(shape)
        self.dtype: np.dtype[np.generic] = np.dtype(dtype)

    def reshape(self, shape: tuple[int, ...], /) -> "Leased":
        """The same memory with another shape, in which every length is given."""
        assert math.prod(shape) == self.size
        return Leased(self.lease, shape, self.dtype)

    def view(self, dtype: DTypeLike, /) -> "Leased":
        """The same memory read as another type of the same size."""
        assert np.dtype(dtype).itemsize == self.dtype.itemsize
        return Leased(self.lease, self.shape, dtype)


class Arena:
    """`allocate(bytes)` gives the address of new memory, and the array that owns it."""

    def __init__(self, allocate: Callable[[int], tuple[int, DeviceArray]]) -> None:
        self._allocate = allocate
        self._free: dict[int, list[Block]] = defaultdict(list)  # a heap for each size
        self._leased: dict[weakref.ref[Lease], tuple[int, Block]] = {}
        self._ended: list[weakref.ref[Lease]] = []
        self._asked: set[int] = set()
        self._numbers = count()

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Leased:
        """An array that holds no values yet."""
        self._take_back()
        size = math.prod(shape) * np.dtype(dtype).itemsize
        self._asked.add(size)
        free = self._free[size]
        block = heapq.heappop(free) if free else Block(next(self._numbers), *self._allocate(size))
        lease = Lease(block)
        # No Python may run when a lease ends, since a Ctrl-C that came then would be lost.
        self._leased[weakref.ref(lease, self._ended.append)] = size, block
        return Leased(lease, shape, dtype)

    def trim(self) -> None:
        """Give up the sizes that nothing has asked for since the last trim."""
        self._take_back()
        for size in self._free.keys() - self._asked:
            del self._free[size]
        self._asked.clear()

    def _take_back(self) -> None:
        while self._ended:
            size, block = self._leased.pop(self._ended.pop())
            heapq.heappush(self._free[size], block)
