"""Compiles kernel files with NVRTC, which needs no GPU, and caches the cubins."""

import hashlib
import io
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gpusolve.backends import declarations
from gpusolve.model.errors import DeviceError, InputError, install_command
from gpusolve.model.files import write_atomically

# Fused multiply-add would round differently from the CPU.
OPTIONS: dict[str, Any] = {"std": "c++20", "fma": False, "ptxas_options": ["-v"]}


class Unit(NamedTuple):
    """What is compiled at once: one file, for one route model."""

    file: str
    model: str


class Compiled(NamedTuple):
    code: bytes
    log: str


def unit_of(kernel: str) -> Unit:
    declared = declarations.kernels()[kernel]
    return Unit(declared.file, declared.model or "plain")


def device_kernels() -> list[str]:
    return [name for name, each in declarations.kernels().items() if each.file.endswith(".cu")]


def missing_extra(library: str) -> DeviceError:
    return DeviceError(
        f"CUDA needs {library}, which is not installed: run {install_command('cuda13')} "
        "(or cuda12, for a driver older than 580)"
    )


def nvrtc_version() -> tuple[int, int]:
    try:
        import cuda.core  # noqa: F401
        from cuda.bindings import nvrtc

        _, major, minor = nvrtc.nvrtcVersion()
    except (ImportError, RuntimeError, OSError) as error:
        raise missing_extra("cuda-python with NVRTC") from error
    return major, minor


def compile_unit(unit: Unit, architecture: str) -> Compiled:
    version = nvrtc_version()
    from cuda.bindings import nvrtc
    from cuda.core import Program, ProgramOptions

    known = [f"sm_{number}" for number in nvrtc.nvrtcGetSupportedArchs()[1]]
    if architecture not in known:
        raise DeviceError(
            "NVRTC {}.{} cannot compile for {}; it knows {}".format(
                *version, architecture, ", ".join(known)
            )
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
    program = Program(declarations.sources()[unit.file], "c++", options)
    return Compiled(bytes(program.compile("cubin", logs=log).code), log.getvalue())


def cache_folder() -> Path:
    chosen = os.environ.get("GPUSOLVE_CACHE")
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(base, "gpusolve")


def cached_cubin(unit: Unit, architecture: str) -> bytes:
    """An entry is a checksum and a cubin. One that is damaged or cannot be written costs a compile."""
    key = repr((unit, architecture, OPTIONS, nvrtc_version(), declarations.sources()))
    stem = re.sub(r"\W", "-", f"{unit.file}-{unit.model}-{architecture}")
    path = cache_folder() / f"{stem}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.cubin"
    with suppress(OSError):
        entry = path.read_bytes()
        if hashlib.sha256(entry[32:]).digest() == entry[:32]:
            return entry[32:]
    code = compile_unit(unit, architecture).code
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, hashlib.sha256(code).digest() + code)
    return code
