"""What a dimension declares. kernels/dimensions/dimension.hpp is its other half."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, TypeAlias

from gpusolve.model.objectives.declarations import Limit, Measure, Quantity

if TYPE_CHECKING:  # both are built from the dimensions, which only read them
    from gpusolve.evaluation.ways import Itinerary
    from gpusolve.model.problem.definition import Definition

Route: TypeAlias = "Itinerary"
Problem: TypeAlias = "Definition"


def never(problem: Problem) -> bool:
    """The answer of most dimensions."""
    return False


def always(problem: Problem) -> bool:
    """The answer of some."""
    return True


@dataclass(frozen=True)
class Dimension:
    """Something that routes keep track of besides their length and load.

    A problem has it if an objective or a bound reads one of its quantities, or if it `applies`.
    """

    name: str
    # Each quantity, with its value for a whole route. A rule is written from the definition and
    # not from the kernel, since each checks the other.
    rules: Mapping[Quantity, Callable[[Route], int]] = field(default_factory=dict)
    limits: Collection[Limit] = ()
    measures: Collection[Measure] = ()
    applies: Callable[[Problem], bool] = never
    # Whether every step must heed it, even with no weight on it and no limit passed.
    is_eager: Callable[[Problem], bool] = never
    # The other dimensions that a step must heed with it.
    needs: Callable[[Problem], Collection[str]] = lambda problem: ()

    def provides(self, names: Collection[str]) -> bool:
        """Whether it has one of these quantities."""
        return not self._names.isdisjoint(names)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(quantity.name for quantity in self.rules)


class UsersDimension(Protocol):
    """What the model needs of a `gpusolve.Dimension`."""

    name: str
    source: str
    unit: str | None
    struct: str
    columns: list[str]  # that it reads

    def measure(self, route: Route) -> int:
        """Its whole quantity for a route."""
