"""What each kernel needs of a multiprocessor, from the compiler's own report."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from gpusolve.backends.compiler import compile_unit, device_kernels, nvrtc_version, unit_of
from gpusolve.backends.cpu import core_count
from gpusolve.backends.grid import WARPS_PER_BLOCK, Multiprocessor

# Shared memory, resident warps and resident blocks, as in CUDA's cuda_occupancy.h and programming guide.
MULTIPROCESSORS = {
    number: Multiprocessor(kilobytes * 1024, warps, blocks)
    for numbers, kilobytes, warps, blocks in [
        ((70, 72), 96, 64, 32),
        ((75,), 64, 32, 16),
        ((80,), 164, 64, 32),
        ((86,), 100, 48, 16),
        ((87,), 164, 48, 16),
        ((89, 120, 121), 100, 48, 24),
        ((90, 100, 103), 228, 64, 32),
    ]
    for number in numbers
}
_REPORT = re.compile(
    r"Function properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
    r"(\d+) bytes spill loads\n.*?Used (\d+) registers"
)


class Needs(NamedTuple):
    """One kernel's registers, bytes of stack and spills, and the warps that they allow."""

    kernel: str
    registers: int
    stack: int
    spills: int
    shared: int  # the most that a block is given
    warps: int


def compile_all(architecture: str) -> tuple[list[Needs], list[str]]:
    """Every kernel's needs, and the compiler's warnings. An unlisted GPU counts as the smallest."""
    nvrtc_version()
    units = sorted({unit_of(kernel) for kernel in device_kernels()})
    units.sort(key=lambda unit: unit.file != "search.cu")  # the slowest first
    with ThreadPoolExecutor(min(core_count(), 8)) as pool:
        logs = "".join(pool.map(lambda unit: compile_unit(unit, architecture).log, units))
    warnings = [line for line in logs.splitlines() if "warning" in line.lower()]
    number = int(architecture.removeprefix("sm_"))
    return sorted(_needs(logs, MULTIPROCESSORS.get(number, MULTIPROCESSORS[75]))), warnings


def _needs(log: str, multiprocessor: Multiprocessor) -> Iterator[Needs]:
    shared = multiprocessor.room * WARPS_PER_BLOCK
    found = {name: list(map(int, numbers)) for name, *numbers in _REPORT.findall(log)}
    for kernel in device_kernels():
        stack, stores, loads, registers = found[kernel]
        yield Needs(
            kernel,
            registers,
            stack,
            stores + loads,
            shared,
            multiprocessor.warps(registers, shared),
        )
