"""The kernels' ChainState, with each measure and limit under its name."""

from dataclasses import dataclass

from gpusolve.model.objectives.limits import LIMIT_SLOTS
from gpusolve.model.objectives.measures import MEASURE_SLOTS

KEYS = {
    "weights": MEASURE_SLOTS,
    "measured": MEASURE_SLOTS,
    "penalties": LIMIT_SLOTS,
    "floors": LIMIT_SLOTS,
    "excess": LIMIT_SLOTS,
}


@dataclass
class ChainState:
    weights: dict[str, float]
    penalties: dict[str, float]
    floors: dict[str, float]
    ceiling: float
    temperature: float
    prize_markup: float
    preferences: list[float]
    measured: dict[str, int]
    excess: dict[str, int]
    route_costs: int
    fair_objective: int
    epsilon: int
    cap: int
    episode: int
    most_routes: int
    age: int
    slopes: list[float]


def state_of(record):
    """From one NumPy record."""
    fields = {name: record[name].tolist() for name in record.dtype.names}
    for name, keys in KEYS.items():
        fields[name] = dict(zip(keys, fields[name], strict=True))
    return ChainState(**fields)
