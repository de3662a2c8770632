"""Compiles kernel files with NVRTC, which needs no GPU, and caches the cubins."""

import hashlib
import io
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gpusolve.backends import declarations
from gpusolve.model.errors import DeviceError, InputError, install_command
from gpusolve.model.files import write_atomically

CHECKSUM_BYTES = 32
# Fused multiply-add would round differently from the CPU.
OPTIONS = {"std": "c++20", "fma": False, "ptxas_options": ["-v"]}


class Unit(NamedTuple):
    """What is compiled at once: one file, for one route model."""

    file: str
    model: str


class Compiled(NamedTuple):
    """A cubin, the PTX that it was made from, and what the compiler said."""

    code: bytes
    ptx: str
    log: str


def unit_of(kernel: str) -> Unit:
    """The unit that holds a kernel."""
    declared = declarations.kernels()[kernel]
    return Unit(declared.file, declared.model or "plain")


def device_kernels() -> list[str]:
    """The names of the kernels that a GPU runs."""
    return [name for name, each in declarations.kernels().items() if each.file.endswith(".cu")]


def missing_extra(library: str) -> DeviceError:
    """The error that says how to install a CUDA library."""
    return DeviceError(
        f"CUDA needs {library}, which is not installed: run {install_command('cuda13')} "
        "(or cuda12, for a driver older than 580)"
    )


def nvrtc_version() -> tuple[int, int]:
    """The major and the minor number. Raises if NVRTC is not installed."""
    try:
        import cuda.core  # noqa: F401
        from cuda.bindings import nvrtc

        _, major, minor = nvrtc.nvrtcVersion()
    except (ImportError, RuntimeError, OSError) as error:
        raise missing_extra("cuda-python with NVRTC") from error
    return major, minor


def source_of(unit: Unit) -> str:
    """The file's text, and assertions that NVRTC lays its arguments out as the CPU build does."""
    structs = [each.struct for each in declarations.kernels().values() if each.file == unit.file]
    return declarations.sources()[unit.file] + declarations.layout_assertions(["Launch", *structs])


def compile_unit(unit: Unit, architecture: str) -> Compiled:
    """Compile for an architecture such as `sm_80`."""
    version = nvrtc_version()
    from cuda.bindings import nvrtc
    from cuda.core import Program, ProgramOptions

    known = [f"sm_{number}" for number in nvrtc.nvrtcGetSupportedArchs()[1]]
    if architecture not in known:
        compiler = "NVRTC {}.{}".format(*version)
        raise DeviceError(
            f"{compiler} cannot compile for {architecture}; it knows {', '.join(known)}"
        )
    options = ProgramOptions(
        name=unit.file,
        arch=architecture,
        include_path=str(declarations.shipped("kernels")),
        define_macro=[("MODELS", str(1 << declarations.MODELS.index(unit.model)))],
        no_cache=True if version >= (12, 9) else None,  # a hit in NVRTC's own cache leaves no log
        **OPTIONS,
    )
    log = io.StringIO()
    program = Program(source_of(unit), "c++", options)
    code = bytes(program.compile("cubin", logs=log).code)
    ptx = bytearray(nvrtc.nvrtcGetPTXSize(program.handle)[1])
    nvrtc.nvrtcGetPTX(program.handle, ptx)
    return Compiled(code, ptx.decode(), log.getvalue())


def cache_folder() -> Path:
    """Where cubins are kept: GPUSOLVE_CACHE, or the user's cache folder."""
    chosen = os.environ.get("GPUSOLVE_CACHE")
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(base, "gpusolve")


def cached_cubin(unit: Unit, architecture: str) -> bytes:
    """An entry is a checksum and a cubin. One that is damaged or cannot be written costs a compile."""
    key = repr(
        (unit, architecture, OPTIONS, nvrtc_version(), source_of(unit), declarations.sources())
    )
    stem = re.sub(r"\W", "-", f"{unit.file}-{unit.model}-{architecture}")
    path = cache_folder() / f"{stem}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.cubin"
    with suppress(OSError):
        entry = path.read_bytes()
        if hashlib.sha256(entry[CHECKSUM_BYTES:]).digest() == entry[:CHECKSUM_BYTES]:
            return entry[CHECKSUM_BYTES:]
    code = compile_unit(unit, architecture).code
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, hashlib.sha256(code).digest() + code)
    return code
