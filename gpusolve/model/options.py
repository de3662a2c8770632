"""The options that turn an instance into a problem. Run `scripts/generate` after a change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from gpusolve.model.errors import unknown
from gpusolve.model.option_forms import Form, checked_values, declared_options, option
from gpusolve.model.stored import Record
from gpusolve.model.validation import NodeId

if TYPE_CHECKING:  # it imports NumPy, which --help must not wait for
    from gpusolve.model.functions import ObjectiveFunction

DEFAULT_OBJECTIVES = ("cost", "longest")


@dataclass(frozen=True)
class Options:
    """What a user asks of an instance. None leaves what the file says."""

    objectives: str | Sequence["str | ObjectiveFunction"] = option(
        DEFAULT_OBJECTIVES,
        Form.WORDS,
        "what to minimise (default: cost,longest); names, or expressions such as cost+2*range(load)",
        "A,B",
    )
    vehicles: int | None = option(None, Form.COUNT, "at most K routes", "K")
    use_all_vehicles: bool = option(False, Form.SWITCH, "exactly K routes")
    # [[[cog python.limit_options() ]]]
    capacity: float | None = option(
        None,
        Form.AMOUNT,
        "the most that a vehicle carries",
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
        None, Form.NODES, "where routes end, if not where they began; repeatable", "ID"
    )
    skip_unreachable: bool = option(False, Form.SWITCH, "leave out tasks that no vehicle can reach")
    limits: Sequence[str] | None = option(
        None,
        Form.TEXTS,
        "a limit of your own, such as 'max(tasks) <= 30'; repeatable",
        "LIMIT",
        flag="--limit",
    )

    @staticmethod
    def of(given: Mapping[str, object], also_valid: Sequence[str] = ()) -> "Options":
        """Check a user's keywords. The message for an unknown one also lists `also_valid`."""
        names = list(declared_options(Options))
        for name in given:
            if name not in names:
                raise unknown("option", name, [*names, *also_valid])
        values: Record = checked_values(Options, given)
        return Options(**values)

    def given(self) -> Record:
        """The options that differ from their defaults, apart from the objectives."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default and field.name != "objectives"
        }
