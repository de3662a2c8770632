"""A setting that differs between the runs of a batch, in code that was written for one run.

Arithmetic works on it as on a number, and a population's operators take it as a rate or a count.
Anything else needs one answer for all the runs. Where they differ, the batch is split.
"""

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn, TypeVar

import numpy as np

from gpusolve.backends.arrays import PerRun

Answer = TypeVar("Answer", bound=Hashable)


class Diverged(BaseException):
    """Only runs with the same answer can go on in one batch. It is no error, so no `except Exception`
    in an algorithm may catch it."""

    def __init__(self, answers: Sequence[Hashable]) -> None:
        super().__init__("the runs of a batch took different paths")
        self.answers = answers


def agreed(answers: Sequence[Answer]) -> Answer:
    """The answer that every run gives."""
    if len(set(answers)) > 1:
        raise Diverged(answers)
    return answers[0]


def uniform(number: PerRun) -> int:
    """The same for a number as launches take it."""
    return agreed(number.tolist()) if isinstance(number, np.ndarray) else number


def each_of(numbers: Sequence[Any]) -> Any:
    """A plain value if the runs agree on it."""
    is_shared = all(own == numbers[0] and type(own) is type(numbers[0]) for own in numbers)
    return numbers[0] if is_shared else Each(numbers)


def _run_by_run(function: Callable[..., object], is_reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Each", *others: object) -> Any:
        columns = [self.numbers, *map(self._column, others)]
        try:
            return each_of(list(map(function, *columns[:: -1 if is_reflected else 1])))
        except ArithmeticError:  # which must fail its own run only
            self._split()

    return method


class Each:
    """A number for each run, of which at least two differ."""

    __array_ufunc__ = None  # so that NumPy leaves arithmetic to this class

    def __init__(self, numbers: Sequence[Any]) -> None:
        self.numbers = numbers

    def _column(self, other: object) -> Sequence[object]:
        if isinstance(other, Each):
            return other.numbers
        if not isinstance(other, int | float):
            self._split()
        return [other] * len(self.numbers)

    def _split(self, *_: object, **__: object) -> NoReturn:
        raise Diverged(list(map(repr, self.numbers)))

    def __bool__(self) -> bool:
        return agreed([bool(own) for own in self.numbers])

    __add__, __radd__ = _run_by_run(operator.add), _run_by_run(operator.add, True)
    __sub__, __rsub__ = _run_by_run(operator.sub), _run_by_run(operator.sub, True)
    __mul__, __rmul__ = _run_by_run(operator.mul), _run_by_run(operator.mul, True)
    __mod__, __rmod__ = _run_by_run(operator.mod), _run_by_run(operator.mod, True)
    __pow__, __rpow__ = _run_by_run(operator.pow), _run_by_run(operator.pow, True)
    __truediv__ = _run_by_run(operator.truediv)
    __rtruediv__ = _run_by_run(operator.truediv, True)
    __floordiv__ = _run_by_run(operator.floordiv)
    __rfloordiv__ = _run_by_run(operator.floordiv, True)
    __neg__, __pos__ = _run_by_run(operator.neg), _run_by_run(operator.pos)
    __abs__, __round__ = _run_by_run(abs), _run_by_run(round)
    __floor__, __ceil__ = _run_by_run(math.floor), _run_by_run(math.ceil)
    __lt__, __le__ = _run_by_run(operator.lt), _run_by_run(operator.le)
    __gt__, __ge__ = _run_by_run(operator.gt), _run_by_run(operator.ge)
    __eq__, __ne__ = _run_by_run(operator.eq), _run_by_run(operator.ne)
    __float__ = __int__ = __index__ = __hash__ = __array__ = __str__ = __format__ = _split
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _split
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _split
