"""The vehicles that do the work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gpusolve.model.objectives.limits import BOUNDS
from gpusolve.model.problem.breaks import Break, checked_breaks
from gpusolve.support.errors import InputError
from gpusolve.support.times import checked_window, time_of
from gpusolve.support.validation import NodeId, Window, amount, as_ids, truth, whole

MAX_CAPACITIES = 4


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Vehicles that are alike. Where a limit is None, there is none."""

    count: int | None = None
    """The number of such vehicles."""
    # [[[cog python.vehicle_bounds() ]]]
    capacity: float | None = None
    """The most that a vehicle carries."""
    max_length: float | None = None
    """The longest that a route may be."""
    max_duration: float | None = None
    """The longest that a route may last."""
    max_distance: float | None = None
    """The farthest that a route may drive by a second matrix, as in VROOM's input."""
    # [[[end]]]
    speed: float = 1
    """The length driven in one unit of time, or a factor on the network's speed profiles."""
    speed_factor: float = 1
    """The share of the problem's option `speed` at which it drives."""
    fixed_cost: float = 0
    """What a vehicle costs if it is used at all."""
    distance_cost: float = 1
    """What each unit of length costs."""
    window: Window | None = None
    """The earliest departure and the latest return."""
    starts: Sequence[NodeId] = ()
    """The nodes that a route may leave from. By default they are the problem's depots."""
    ends: Sequence[NodeId] = ()
    """The nodes that a route may end at. By default it ends where it began."""
    other_capacities: Sequence[float] = ()
    """For the tasks' second demand and those after it. A list as `capacity` gives them too."""
    breaks: Sequence[Break] = ()
    """Each is a text such as `45min@11:00-13:00`, or a length and a list of windows for its start."""
    takes_every_break: bool = False
    """Whether even a route that is home before a break's window takes it, in the order given."""

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        given: object = self.capacity
        if isinstance(given, list | tuple) and given:
            keep("capacity", given[0])
            keep("other_capacities", given[1:])
        keep("other_capacities", tuple(amount(x, "a capacity") for x in self.other_capacities))
        if len(self.other_capacities) >= MAX_CAPACITIES:
            raise InputError(f"a vehicle may have at most {MAX_CAPACITIES} capacities")
        if self.max_duration is not None:
            keep("max_duration", time_of(self.max_duration, "a vehicle's max duration"))
        if self.count is not None:
            keep("count", whole(self.count, "the number of vehicles", 1))
        for name in [*bounds_of(self), "fixed_cost", "distance_cost", "speed", "speed_factor"]:
            what = "a vehicle's " + name.replace("_", " ")
            keep(name, amount(getattr(self, name), what, positive=name.startswith("speed")))
        keep("window", checked_window(self.window, ""))
        keep("takes_every_break", truth(self.takes_every_break, "takes_every_break"))
        keep("breaks", checked_breaks(self.breaks, in_order=self.takes_every_break))
        keep("starts", as_ids(self.starts))
        keep("ends", as_ids(self.ends))

    @property
    def capacities(self) -> tuple[float, ...]:
        """One for each kind of demand that there may be. Infinity stands for none."""
        first = math.inf if self.capacity is None else self.capacity
        return (first, *self.other_capacities, *[math.inf] * MAX_CAPACITIES)[:MAX_CAPACITIES]


def bounds_of(vehicle: VehicleType) -> dict[str, float]:
    """The bounds that a vehicle type sets, by name."""
    return {name: getattr(vehicle, name) for name in BOUNDS if getattr(vehicle, name) is not None}
