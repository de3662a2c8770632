"""The numbers of all the ways in which tasks can be served.

Way 2t and way 2t + 1 serve task t. Most problems need no more. But a stop on a junction with turn
rules has a mode for each approach, and with tips any way may be followed by a call at one. So higher
bits hold those, as kernels/route/tables.hpp reads them:

    | mode ÷ 2 | unloads | task | mode mod 2 |
"""

from collections.abc import Sequence
from typing import NamedTuple

from gpusolve.model.problem.tasks import Way
from gpusolve.support.errors import fault

# What a plan has room for, as kernels/route/plan.hpp lays a visit out.
WAY_BITS = 21
SHORT_WAY_BITS = 18  # in a problem with more than EARLY_KINDS kinds of vehicle
FORM_BIT = 30
EARLY_KINDS = (1 << FORM_BIT - WAY_BITS) - 1
MAX_MODES = 64  # of a task


class Mode(NamedTuple):
    """A way, with the states before and after serving it."""

    way: Way
    tail: int
    head: int


class Numbering(NamedTuple):
    """Where each part of a way's number lies."""

    span: int  # a power of two, above every 2t + 1
    unload_bit: int  # 0 without tips
    mode_step: int
    size: int  # of all numbers, with those that stand for nothing

    @staticmethod
    def of(tasks: int, most_modes: int, has_tips: bool) -> "Numbering":
        """The numbering for so many tasks."""
        span = 2 << max(tasks - 1, 0).bit_length()
        layers = (most_modes + 1) // 2 * (1 + has_tips)
        return Numbering(
            span, span * has_tips, span * (1 + has_tips), (layers - 1) * span + 2 * tasks
        )

    def number(self, place: int, mode: int, unloads: bool = False) -> int:
        """The number of a mode of the task at a place in the problem."""
        return 2 * place + mode % 2 + mode // 2 * self.mode_step + self.unload_bit * unloads

    def place(self, number: int) -> int:
        """The place of a way's task."""
        return number % self.span // 2

    def mode(self, number: int) -> int:
        """Which of its task's modes a way is."""
        return number // self.mode_step * 2 + number % 2

    def unloads(self, number: int) -> bool:
        """Whether a call at a tip follows."""
        return bool(number & self.unload_bit)


def numbering_of(
    modes: Sequence[Sequence[Mode]], has_tips: bool, kinds: int, name: str
) -> Numbering:
    """From each task's modes. A visit's bits must hold a way's number and a kind of vehicle."""
    numbering = Numbering.of(len(modes), max(map(len, modes), default=1), has_tips)
    if numbering.size > 1 << WAY_BITS:
        cause = "tasks are too many for a problem with tips, or with stops under turn rules"
        raise fault(name, f"{len(modes):,} {cause}")
    if numbering.size > 1 << SHORT_WAY_BITS and kinds > EARLY_KINDS:
        cause = f"tasks allow at most {EARLY_KINDS} vehicle types times depot pairs"
        raise fault(name, f"{len(modes):,} {cause}")
    return numbering
