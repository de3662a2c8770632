"""The compiled extension; see kernels/host/module.cpp."""

from collections.abc import Callable
from enum import Enum

import numpy as np

from gpusolve.backends.arrays import DeviceArray
from gpusolve.model.arrays import Floats, HostArray, Indices, Integers

class FieldLayout:
    name: str
    type: str
    pointer: bool
    length: int
    offset: int

class StructLayout:
    size: int
    fields: list[FieldLayout]

class KernelLayout:
    arguments: str
    file: str
    model: str

class Form(Enum):
    INTEGER = 0
    REAL = 1
    POINTER = 2
    STRUCT = 3

class Packer:
    def __init__(self, name: str, size: int) -> None: ...
    def add(
        self,
        name: str,
        form: Form,
        offset: int,
        length: int,
        detail: np.dtype[np.generic] | Packer | None,
    ) -> None: ...
    def pack(self, values: object, address: Callable[[DeviceArray], int]) -> bytes: ...

class Pool:
    def __init__(self, threads: int) -> None: ...
    def launch(self, kernel: str, teams: int, packed: bytes, heavy: bool) -> None: ...
    def shortest_paths(
        self, nodes: int, arcs: Integers, ends: Indices, far: int, table: HostArray
    ) -> None: ...
    def nearest(
        self,
        outward: HostArray,
        inward: HostArray,
        ends: Indices,
        windows: Floats | None,
        near: Indices,
        tour: Indices,
    ) -> None: ...

structs: dict[str, StructLayout]
kernels: dict[str, KernelLayout]
fingerprint: str
instruction_set: str

def address(array: DeviceArray) -> int: ...
def scratch(kernel: str, packed: bytes, room: int) -> tuple[int, int]: ...
