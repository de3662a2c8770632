"""What each kernel needs of a multiprocessor, from the compiler's own report."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from gpusolve.backends import variants
from gpusolve.backends.compiler import Compiled, compile_kernel, side_by_side
from gpusolve.backends.occupancy import MULTIPROCESSORS, WARPS_PER_BLOCK

_REPORT = re.compile(
    r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads\n"
    r".*?Used (\d+) registers"
)
_OLD_ARCHITECTURE = re.compile(r"nvrtc: warning: Architectures prior to .* are deprecated")


class Needs(NamedTuple):
    """One kernel's registers, bytes of stack and spills, and the warps that they allow."""

    kernel: str
    registers: int
    stack: int
    spills: int
    warps: int


def compile_all(architecture: str, kernels: Iterable[str]) -> dict[str, Compiled]:
    """The kernels, compiled afresh."""
    return side_by_side(lambda kernel: compile_kernel(kernel, architecture), kernels)


def needs_of(kernel: str, log: str, architecture: str) -> Needs:
    """From the log of its compile. An architecture that is not listed counts as the smallest."""
    multiprocessor = MULTIPROCESSORS.get(int(architecture.removeprefix("sm_")), MULTIPROCESSORS[75])
    heading = f"Function properties for {variants.general(kernel)}\n"
    (numbers,) = _REPORT.findall(log.partition(heading)[2])[:1]
    stack, stores, loads, registers = map(int, numbers)
    warps = multiprocessor.warps(registers, multiprocessor.room_for(kernel) * WARPS_PER_BLOCK)
    return Needs(kernel, registers, stack, stores + loads, warps)


def warnings_in(log: str) -> list[str]:
    """The lines of a log that warn of the code. CUDA 12's notice that it is the last to serve an
    old GPU is not one."""
    return [
        line
        for line in log.splitlines()
        if "warning" in line.lower() and not _OLD_ARCHITECTURE.match(line)
    ]
