"""The cache of compiled kernels.

An entry is named by all that it was made from, and begins with a checksum.

Any NVRTC's cubin gives the same bits. So of the compiler, a name holds only its major version, which
says what drivers can load it.
"""

import hashlib
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gpusolve.backends import cache, compiler, declarations
from gpusolve.support.errors import counted

CHECKSUM_BYTES = 32
OLDEST_CUDA = 12


def cached(kernel: str, architecture: str, newest: int | None = None) -> bytes | None:
    """The kernel's cubin, if the cache has a sound one from CUDA up to `newest`, or NVRTC's own."""
    for major in range(newest or compiler.nvrtc_version()[0], OLDEST_CUDA - 1, -1):
        with suppress(OSError):
            entry = _path(kernel, architecture, major).read_bytes()
            if hashlib.sha256(entry[CHECKSUM_BYTES:]).digest() == entry[:CHECKSUM_BYTES]:
                return entry[CHECKSUM_BYTES:]
    return None


def keep(kernel: str, architecture: str, cubin: bytes) -> None:
    """Put a cubin in the cache, if that can be written."""
    path = _path(kernel, architecture, compiler.nvrtc_version()[0])
    cache.keep(path, hashlib.sha256(cubin).digest() + cubin)


def cubins_of(
    kernels: Sequence[str], architecture: str, newest: int | None = None
) -> dict[str, bytes]:
    """From the cache, or else compiled and kept. It says so when it compiles."""

    def made(kernel: str) -> bytes:
        cubin = cached(kernel, architecture, newest)  # another job may have compiled it meanwhile
        if cubin is None:
            cubin = compiler.compile_kernel(kernel, architecture).code
            keep(kernel, architecture, cubin)
        return cubin

    found = {kernel: cubin for kernel in kernels if (cubin := cached(kernel, architecture, newest))}
    if missing := [kernel for kernel in kernels if kernel not in found]:
        what = f"{counted(len(missing), 'kernel')} for {architecture}"
        print(
            f"compiling {what}, to be kept in {cache.cache_folder()}", file=sys.stderr, flush=True
        )
        found |= compiler.side_by_side(made, missing)
    return found


def _path(kernel: str, architecture: str, major: int) -> Path:
    inputs = compiler.OPTIONS, compiler.source_of(kernel)
    digest = hashlib.sha256(repr((inputs, declarations.sources())).encode()).hexdigest()
    return cache.cache_folder() / f"{kernel}-{architecture}-cuda{major}-{digest[:32]}.cubin"
