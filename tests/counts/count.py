"""One count, and what it is held to."""

from typing import NamedTuple


class Count(NamedTuple):
    what: str
    value: float
    low: float = -float("inf")
    high: float = float("inf")
    aim: float | None = None  # a lower `high` that is not reached yet

    @property
    def holds(self):
        return self.low <= self.value <= self.high
