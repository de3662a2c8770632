"""The folder in which compiled kernels are kept. Any number of jobs may share it, with no locks."""

import os
from contextlib import suppress
from pathlib import Path

from gpusolve.support.errors import InputError
from gpusolve.support.files import write_atomically


def cache_folder() -> Path:
    """GPUSOLVE_CACHE, or the user's cache folder."""
    chosen = os.environ.get("GPUSOLVE_CACHE")
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(base, "gpusolve")


def keep(path: Path, content: bytes) -> None:
    """It is renamed into place when it is whole. One that cannot be written costs only a compile."""
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
