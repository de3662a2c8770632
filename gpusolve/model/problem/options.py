"""The options that turn an instance into a problem. Run `scripts/generate` after a change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gpusolve.support.errors import InputError, unknown
from gpusolve.support.option_forms import Form, checked_values, option
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import NodeId

if TYPE_CHECKING:  # they import NumPy, which --help must not wait for
    from gpusolve.model.objectives.dimensions.dimension import UsersDimension
    from gpusolve.model.objectives.functions import ObjectiveFunction
MAY_BE_CODE = ("objectives", "dimensions")


@dataclass(frozen=True)
class Options:
    """What a user asks of an instance. None leaves what the file says."""

    objectives: str | Sequence["str | ObjectiveFunction"] | None = option(
        None,
        Form.WORDS,
        "what to minimise: names, or expressions such as cost+2*range(load) "
        "(default: cost,longest, or with speeds cost,max(duration))",
        "A,B",
    )
    vehicles: int | None = option(None, Form.COUNT, "at most K routes", "K")
    use_all_vehicles: bool = option(False, Form.SWITCH, "exactly K routes")
    # [[[cog python.limit_options() ]]]
    capacity: float | Sequence[float] | None = option(
        None,
        Form.AMOUNTS,
        "the most that a vehicle carries; several, as in 10,4, are for demand, demand_2 and so on",
        "Q",
    )
    max_length: float | None = option(
        None,
        Form.AMOUNT,
        "the longest that a route may be",
        "D",
    )
    # [[[end]]]
    target: float | None = option(
        None, Form.AMOUNT, "the workload that the deviations and overtime measure from", "W"
    )
    depot: Sequence[NodeId] | None = option(
        None, Form.NODES, "where routes begin: a node, or LATITUDE,LONGITUDE; repeatable", "ID"
    )
    end: Sequence[NodeId] | None = option(
        None, Form.NODES, "where routes end, if not where they began, or anywhere; repeatable", "ID"
    )
    skip_unreachable: bool = option(False, Form.SWITCH, "leave out tasks that no vehicle can reach")
    limits: Sequence[str] | None = option(
        None,
        Form.TEXTS,
        "a limit of your own, such as 'max(tasks) <= 30', beside any in the file; repeatable",
        "LIMIT",
        flag="--limit",
    )
    turn_cost: Mapping[str, float] | None = option(
        None,
        Form.RATES,
        "what turns cost, by their angle: left, right, straight and u",
        "left=30,u=120",
    )
    u_turns: str | None = option(
        None,
        Form.TEXT,
        "where a vehicle may turn round (default: junctions on OpenStreetMap, otherwise anywhere)",
        choices=("anywhere", "junctions", "dead-ends"),
    )
    u_turn_cost: float | None = option(
        None,
        Form.AMOUNT,
        "the length that a U-turn counts as, unless it is forced (default: 250 m for a truck on a map)",
        "D",
    )
    ignore_oneway: bool = option(False, Form.SWITCH, "open every street both ways, as on foot")
    tip: Sequence[NodeId] | None = option(
        None,
        Form.NODES,
        "where vehicles empty or refill: a node, or LATITUDE,LONGITUDE; repeatable",
        "ID",
    )
    refill: bool = option(
        False,
        Form.SWITCH,
        "vehicles leave loaded and need no last call; they refill at the tips, or else the depots",
    )
    tip_time: float | None = option(None, Form.TIME, "how long a call at a tip takes", "T")
    speed: float | None = option(
        None, Form.SPEED, "the speed of driving; lengths are then metres, and times minutes", "KMH"
    )
    service_speed: float | None = option(
        None, Form.SPEED, "the speed while serving a street", "KMH"
    )
    shift: float | None = option(
        None, Form.TIME, "the longest that a route may last, such as 8h, 90min or 07:30", "T"
    )
    leave: float | None = option(None, Form.TIME, "the earliest departure, such as 06:30", "T")
    demand_per_km: float | None = option(
        None, Form.AMOUNT, "the demand that each kilometre of a served street adds", "Q"
    )
    backhauls: bool = option(
        False, Form.SWITCH, "on each trip, deliveries come first and tasks with only a pickup last"
    )
    equal_urgency: bool = option(
        False, Form.SWITCH, "latency pays no heed to priorities, where no task has an urgency"
    )
    dimensions: Sequence["UsersDimension"] = ()  # these are code, so no flag or file gives them
    breaks: Sequence[str] | None = option(
        None,
        Form.TEXTS,
        "a break's length, and when it may begin; repeatable",
        "45min@11:00-13:00",
        flag="--break",
    )
    soft_windows: bool = option(
        False, Form.SWITCH, "a task may be served after its window, which tardiness counts"
    )
    days: int | None = option(
        None, Form.COUNT, "plan so many days, with the whole fleet on each", "N"
    )
    scenarios: int | None = option(
        None,
        Form.DRAWS,
        "so many draws from demand and demand_sd, or a table with a column for each draw",
        "N",
    )

    @staticmethod
    def of(given: Mapping[str, object], also_valid: Sequence[str] = ()) -> "Options":
        """Check a user's keywords. The message for an unknown one also lists `also_valid`."""
        for name in given:
            if name not in DEFAULTS:
                raise unknown("option", name, [*DEFAULTS, *also_valid])
        values: Record = checked_values(Options, given)
        return Options(**values, dimensions=_dimensions(given.get("dimensions")))

    @staticmethod
    def over(own: Mapping[str, object], given: Mapping[str, object]) -> "Options":
        """A user's options in place of a file's own. Limits are added to the file's."""
        limits = [*(Options.of(own).limits or ()), *(Options.of(given).limits or ())]
        return Options.of({**own, **given, "limits": list(dict.fromkeys(limits))})

    def given(self) -> Record:
        """The options that differ from their defaults, apart from the objectives and the dimensions."""
        return {
            name: value
            for name, value in vars(self).items()
            if value != DEFAULTS[name] and name not in MAY_BE_CODE
        }


DEFAULTS = vars(Options())


def _dimensions(given: Json) -> tuple["UsersDimension", ...]:
    listed = tuple(given) if isinstance(given, list | tuple) else (given,) * (given is not None)
    if not all(hasattr(each, "measure") for each in listed):
        raise InputError(
            "dimensions must be a list of gpusolve.Dimension, which only Python can give"
        )
    if len({each.name for each in listed}) < len(listed):
        raise InputError("two dimensions have the same name")
    return listed
