"""Kernels that are compiled for one problem: with only its dimensions and traits, and with the
user's own dimensions.

Such a kernel's name is that of a general one with an ending, as in `search_general@21.2+5f0c…`. Its
parts are the set of dimensions, the set of traits, and perhaps what stands for the user's C++.
"""

import hashlib
from collections.abc import Collection
from enum import Flag, auto

from gpusolve.model.objectives.dimensions import mask_of

# The user's C++ in this process, by the part of a name that stands for it.
_preambles: dict[str, str] = {}


class Trait(Flag):
    """As in kernels/route/traits.hpp, which explains them."""

    KINDS = auto()
    TIPS = auto()
    CARGOES = auto()
    SPEEDS = auto()
    RELEASES = auto()
    WAITING = auto()


NO_TRAITS = Trait(0)


def ending(dimensions: Collection[str], traits: Trait = NO_TRAITS, preamble: str = "") -> str:
    """For the names of the kernels with these, and with C++ that comes before them."""
    sets = f"@{mask_of(dimensions):x}.{traits.value:x}"
    if not preamble:
        return sets
    digest = hashlib.sha256(preamble.encode()).hexdigest()[:16]
    _preambles[digest] = preamble
    return f"{sets}+{digest}"


def general(kernel: str) -> str:
    """The kernel that it is a variant of, which gives the same bits unless it has a user's C++."""
    return kernel.partition("@")[0]


def has_users_code(kernel: str) -> bool:
    """If so, the general kernel cannot stand in for it."""
    return "+" in kernel


def preamble_of(kernel: str) -> str:
    """What comes before its file."""
    sets, _, digest = kernel.partition("@")[2].partition("+")
    if not sets:
        return ""
    dimensions, traits = sets.split(".")
    only = f"#define ONLY_DIMENSIONS 0x{dimensions}\n#define ONLY_TRAITS 0x{traits}\n"
    return only + (_preambles[digest] if digest else "")
