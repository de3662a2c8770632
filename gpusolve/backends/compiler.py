"""Compiles one kernel with NVRTC, which needs no GPU."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from gpusolve.backends import declarations, variants
from gpusolve.backends.cpu import core_count
from gpusolve.backends.variants import Trait
from gpusolve.support.errors import DeviceError, install_command

OPTIONS = [
    "--std=c++20",
    "--fmad=false",  # a fused multiply-add would round differently from the CPU
    "--device-as-default-execution-space",  # or NVRTC 13.0 takes some lambdas for the host's
    "--ptxas-options=-v",
]
OLDEST_IN_CUDA_12 = 70  # the kernels need Volta's warp intrinsics
MOST_AT_ONCE = 16  # compiles, as each takes a few hundred megabytes

Made = TypeVar("Made")


class Compiled(NamedTuple):
    """A cubin, the PTX that it was made from, and what the compiler said."""

    code: bytes
    ptx: str
    log: str


def device_kernels() -> list[str]:
    """The names of the kernels that a GPU runs."""
    return [name for name, each in declarations.kernels().items() if each.file.endswith(".cu")]


def usual_kernels() -> list[str]:
    """All of them, with each general one in the variant that is likeliest to be wanted."""

    def usual(kernel: str) -> str:
        _, file, model, _ = declarations.declared(kernel)
        if model.endswith("General") and file == "search.cu":
            return kernel + variants.ending(("windows", "duration", "trips"), Trait.TIPS)
        if model.endswith(("General", "Timed")):
            return kernel + variants.ending(["windows"], Trait.WAITING)
        return kernel + variants.ending(()) * (model == "Untabled")

    return list(map(usual, device_kernels()))


def unusable(library: str, error: Exception) -> DeviceError:
    """The error for a CUDA library that fails to load, which says how to install it."""
    is_absent = isinstance(error, ModuleNotFoundError)
    first_line = str(error).strip().partition("\n")[0]
    state = "is not installed" if is_absent else f"fails to load ({first_line})"
    return DeviceError(
        f"CUDA needs {library}, which {state}: run {install_command('cuda13')} "
        "(or cuda12, for a driver older than 580 or a V100)"
    )


def _nvrtc() -> ModuleType:
    try:
        from cuda.bindings import nvrtc

        nvrtc.nvrtcVersion()  # it loads the library at its first call
    except (ImportError, RuntimeError, OSError) as error:
        raise unusable("cuda-bindings with NVRTC", error) from error
    return nvrtc


def nvrtc_version() -> tuple[int, int]:
    """The major and the minor number. Raises if NVRTC is not installed."""
    _, major, minor = _nvrtc().nvrtcVersion()
    return major, minor


def ensure_known(architecture: str) -> None:
    """Raises if the installed NVRTC cannot compile for an architecture, and says what can."""
    major, minor = nvrtc_version()
    known = [each for each in _nvrtc().nvrtcGetSupportedArchs()[1] if each >= OLDEST_IN_CUDA_12]
    digits = architecture.removeprefix("sm_")
    number = int(digits) if digits.isdecimal() and digits != architecture else 0
    if number in known:
        return
    if OLDEST_IN_CUDA_12 <= number < min(known):
        advice = f"CUDA 12 serves it: in a new environment, run {install_command('cuda12')}"
    elif number > OLDEST_IN_CUDA_12 and major == 12:
        advice = f"try CUDA 13: in a new environment, run {install_command('cuda13')}"
    else:
        advice = "it knows " + ", ".join(f"sm_{each}" for each in known)
    raise DeviceError(f"NVRTC {major}.{minor} cannot compile for {architecture}; {advice}")


def source_of(kernel: str) -> str:
    """Its file's text, its entry point alone, and assertions that NVRTC lays its arguments out as
    the CPU build does."""
    struct, file, model, _ = declarations.declared(kernel)
    entry = f"DEVICE_ENTRY({variants.general(kernel)}, {struct}, {model})\n"
    text = f'{variants.preamble_of(kernel)}\n#line 1 "{file}"\n{declarations.sources()[file]}'
    return text + entry + declarations.layout_assertions(["Launch", struct])


def compile_kernel(kernel: str, architecture: str) -> Compiled:
    """Compile for an architecture such as `sm_80`."""
    ensure_known(architecture)
    nvrtc = _nvrtc()
    options = [
        *OPTIONS,
        f"--gpu-architecture={architecture}",
        f"--include-path={declarations.shipped('kernels')}",
    ]
    if nvrtc_version() >= (12, 9):
        options.append("--no-cache")  # a hit in NVRTC's own cache leaves no log
    file = declarations.declared(kernel).file
    _, program = nvrtc.nvrtcCreateProgram(source_of(kernel).encode(), file.encode(), 0, [], [])
    try:
        (status,) = nvrtc.nvrtcCompileProgram(
            program, len(options), list(map(os.fsencode, options))
        )
        log = _output(program, "ProgramLog").decode().rstrip("\0")
        if int(status):
            raise DeviceError(f"NVRTC cannot compile {kernel} for {architecture}:\n{log}")
        return Compiled(
            _output(program, "CUBIN"), _output(program, "PTX").decode().rstrip("\0"), log
        )
    finally:
        nvrtc.nvrtcDestroyProgram(program)


def _output(program: Any, name: str) -> bytes:
    nvrtc = _nvrtc()
    content = bytearray(getattr(nvrtc, f"nvrtcGet{name}Size")(program)[1])
    getattr(nvrtc, f"nvrtcGet{name}")(program, content)
    return bytes(content)


def side_by_side(make: Callable[[str], Made], kernels: Iterable[str]) -> dict[str, Made]:
    """Call `make` for each kernel, on all cores. Those that take longest to compile begin first."""

    def ease(kernel: str) -> tuple[bool, bool]:
        declared = declarations.declared(kernel)
        return declared.file != "search.cu", "Plain" in declared.model

    ordered = sorted(kernels, key=ease)
    pool = ThreadPoolExecutor(min(core_count(), MOST_AT_ONCE))
    try:
        return dict(zip(ordered, pool.map(make, ordered), strict=True))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
