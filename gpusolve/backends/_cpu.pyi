"""The compiled extension; see kernels/host/module.cpp."""

from collections.abc import Callable
from enum import Enum

import numpy as np

from gpusolve.backends.arrays import DeviceArray
from gpusolve.support.arrays import Floats, HostArray, Indices, Integers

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
    resident: dict[bool, int]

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
    def pack_runs(
        self,
        values: object,
        runs: int,
        address: Callable[[DeviceArray], int],
        look_up: Callable[[bytes | Integers], int],
    ) -> bytes: ...

class Pool:
    def __init__(self, threads: int) -> None: ...
    def launch(
        self,
        kernel: str,
        teams: int,
        runs: int,
        packed: bytes,
        heavy: bool,
        run_teams: Integers | None,
    ) -> None: ...
    def shortest_paths(
        self,
        nodes: int,
        arcs: Integers,
        sources: Indices,
        targets: Indices,
        far: int,
        table: HostArray,
    ) -> None: ...
    def straight_distances(
        self, points: Floats, grain: float, lift: float, scale: float, far: int, table: HostArray
    ) -> None: ...
    def sums_along_paths(
        self,
        nodes: int,
        arcs: Integers,
        terms: Integers,
        sources: Indices,
        targets: Indices,
        table: Integers,
    ) -> None: ...
    def nearest(
        self,
        outward: HostArray,
        inward: HostArray,
        ends: Indices,
        windows: Floats | None,
        near: Indices,
    ) -> None: ...
    def near_on_streets(self, nodes: int, arcs: Integers, ends: Indices, near: Indices) -> None: ...

structs: dict[str, StructLayout]
kernels: dict[str, KernelLayout]
fingerprint: str
instruction_set: str

def address(array: DeviceArray | bytes) -> int: ...
def dissect(arcs: Integers, order: Indices, depths: Indices) -> None: ...
def fill_labels(
    arcs: Integers,
    depths: Indices,
    offsets: Integers,
    far: int,
    leaving: HostArray,
    arriving: HostArray,
) -> None: ...
def patch_tour(near: Indices, tour: Indices) -> None: ...
def add_entry(name: str, address: int, /) -> None: ...
def scratch(kernel: str, packed: bytes, runs: int, room: int) -> tuple[int, int]: ...
