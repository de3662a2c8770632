"""Compiles a kernel that holds a user's C++ for this CPU, and adds it to the extension's."""

import ctypes
import hashlib
import os
import shlex
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from gpusolve.backends import _cpu, clock, variants
from gpusolve.backends.cache import cache_folder, keep
from gpusolve.backends.declarations import declared, shipped, sources
from gpusolve.support.errors import DeviceError, InputError

# As in kernels/CMakeLists.txt.
OPTIONS = ["-std=c++20", "-O2", "-DNDEBUG", "-DGPUSOLVE_COMPACT", "-fPIC", "-w"]
OPTIONS += ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd"]
OPTIONS += ["-mavx2", "-mbmi", "-mbmi2"] * (_cpu.instruction_set == "avx2")
LINES_SHOWN = 24  # of the compiler's message
SOURCE = """#define MODELS 0
#include "host/entries.hpp"
namespace {{
#include "host/adapter.hpp"
{preamble}
#include "{file}"
}}
extern "C" const Entry entry{{
    sizeof({struct}), measure_scratch<{struct}, {model}>, run_teams<{struct}, {model}>}};
"""
# The probe notices an overflow in the user's arithmetic. It needs no library, as it has the
# functions that the compiler's checks call. Unoptimised, no check moves past its reading of them.
PROBE = "probe"
CHECKING = ["-O0", "-fsanitize=signed-integer-overflow"]
HANDLER = """extern "C" __attribute__((visibility("hidden"))) void __ubsan_handle_{}({}) {{
  has_overflowed = true;
}}
"""
HANDLERS = "".join(
    HANDLER.format(f"{operation}_overflow", ", ".join(["void*"] * (1 + operands)))
    for operation, operands in {"add": 2, "sub": 2, "mul": 2, "divrem": 2, "negate": 1}.items()
)


@cache
def on_the_cpu(kernel: str) -> str:
    """The name of the extension's kernel that does a kernel's work. It may have to compile it."""
    if not variants.has_users_code(kernel):
        return variants.general(kernel)
    struct, file, model, _ = declared(kernel)
    file = file if file in sources() else f"host/{file}"
    text = SOURCE.format(
        preamble=variants.preamble_of(kernel), file=file, struct=struct, model=model
    )
    name = variants.general(kernel)
    text, options = (text + HANDLERS, OPTIONS + CHECKING) if name == PROBE else (text, OPTIONS)
    with clock.paused():
        library = _library(text, options, name)
    _cpu.add_entry(kernel, ctypes.addressof(ctypes.c_char.in_dll(library, "entry")))
    return kernel


def _library(text: str, options: list[str], name: str) -> ctypes.CDLL:
    """From the cache, or else compiled and kept there if that can be written."""
    inputs = text, options, sources(), os.uname().machine, sys.platform
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]
    kept = cache_folder().absolute() / f"{name}-cpu-{digest}.so"
    try:
        return ctypes.CDLL(str(kept))
    except OSError:
        print(f"compiling {name} with your dimensions", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder, kept.name)
        unlinked = str(made.with_suffix(".o"))
        _compile(
            [*options, f"-I{shipped('kernels')}", "-c", "-x", "c++", "-", "-o", unlinked], text
        )
        _compile(["-shared", unlinked, "-o", str(made)])
        keep(kept, made.read_bytes())
        return ctypes.CDLL(str(made))


def _compile(arguments: list[str], text: str = "") -> None:
    compiler = shlex.split(os.environ.get("CXX") or "c++")
    command = [*compiler, *arguments]
    try:
        done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8")
    except OSError as error:
        raise DeviceError(
            f"a dimension of your own needs a C++20 compiler, and {compiler[0]} was not found: "
            "install g++, or name another in CXX"
        ) from error
    if done.returncode:
        raise InputError("your dimension does not compile:\n" + _essence(done.stderr))


def _essence(message: str) -> str:
    """Without the long trail of templates that led to each error."""
    trail = ("required from", "required by", "In instantiation", "In file included", "      from ")
    lines = [line for line in message.splitlines() if not any(part in line for part in trail)]
    return "\n".join(line[:240] for line in lines[:LINES_SHOWN])
