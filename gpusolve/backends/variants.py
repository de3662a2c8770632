"""Kernels that are compiled for one problem: with only its dimensions, and with the user's own.

Such a kernel's name is that of a general one with an ending, as in `search_general@21+5f0c…`. The
first part is its set of dimensions. The second, if there is one, stands for the user's C++.
"""

import hashlib
from collections.abc import Collection

from gpusolve.model.objectives.dimensions import mask_of

# The user's C++ in this process, by the part of a name that stands for it.
_preambles: dict[str, str] = {}


def ending(dimensions: Collection[str], preamble: str = "") -> str:
    """For the names of the kernels with a set of dimensions, and C++ that comes before them."""
    if not preamble:
        return f"@{mask_of(dimensions):x}"
    digest = hashlib.sha256(preamble.encode()).hexdigest()[:16]
    _preambles[digest] = preamble
    return f"@{mask_of(dimensions):x}+{digest}"


def general(kernel: str) -> str:
    """The kernel that it is a variant of, which gives the same bits unless it has a user's C++."""
    return kernel.partition("@")[0]


def has_users_code(kernel: str) -> bool:
    """If so, the general kernel cannot stand in for it."""
    return "+" in kernel


def preamble_of(kernel: str) -> str:
    """What comes before its file."""
    dimensions, _, digest = kernel.partition("@")[2].partition("+")
    if not dimensions:
        return ""
    return f"#define ONLY_DIMENSIONS 0x{dimensions}\n" + (_preambles[digest] if digest else "")
