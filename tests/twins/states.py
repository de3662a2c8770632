"""The kernels' ChainState, with each measure and limit under its name."""

from dataclasses import dataclass

from gpusolve.model.limits import LIMITS
from gpusolve.model.measures import MEASURES

KEYS = {
    "weights": MEASURES,
    "measured": MEASURES,
    "penalties": LIMITS,
    "floors": LIMITS,
    "excess": LIMITS,
}


@dataclass
class ChainState:
    weights: dict[str, float]
    penalties: dict[str, float]
    floors: dict[str, float]
    ceiling: float
    temperature: float
    preferences: list[float]
    measured: dict[str, int]
    excess: dict[str, int]
    route_costs: int
    fair_objective: int
    epsilon: int
    age: int


def state_of(record):
    """From one NumPy record."""
    fields = {name: record[name].tolist() for name in record.dtype.names}
    for name, keys in KEYS.items():
        fields[name] = dict(zip(keys, fields[name], strict=True))
    return ChainState(**fields)
