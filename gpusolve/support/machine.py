"""This machine in words, as a paper gives it. They hold no name of a host or a user."""

import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np


def _processor() -> str:
    with suppress(OSError):
        if named := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return named[1]
    return platform.machine()


@cache
def machine_text() -> str:
    """The processor, the system, and the versions of Python and NumPy."""
    software = f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{_processor()}; {software}"
