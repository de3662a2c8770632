"""Turns a budget into generations, and records them so that a timed run can be replayed."""

import time
from dataclasses import dataclass, field
from typing import Any

from gpusolve.engine.algorithm import Budget, Generation

GENERATIONS = 160  # that a paced search aims for
SHORTEST, LONGEST = 0.004, 0.4  # seconds that one of them may take


@dataclass
class Pacer:
    budget: Budget
    steps: int  # of a generation; 0 if the search is not paced
    began: float
    replayed: list[list[Any]] | None = None
    schedule: list[list[Any]] = field(default_factory=list)  # rows of [repeats, progress, steps]
    done: int = 0

    def __post_init__(self) -> None:
        self.set_up = self.elapsed
        self._last_start: float | None = None
        self._last_steps = 0
        self._rows = [(p, s) for repeats, p, s in self.replayed or () for _ in range(repeats)]

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def next(self) -> Generation | None:
        seconds, generations = self.budget
        if self.replayed is not None:
            return (
                Generation(self.done, *self._rows[self.done])
                if self.done < len(self._rows)
                else None
            )
        if generations is not None and self.done >= generations:
            return None
        progress = self.done / max(generations - 1, 1) if generations else 0.0
        if seconds is None:
            return Generation(self.done, progress, self.steps)
        now = self.elapsed
        took = 0.0 if self._last_start is None else now - self._last_start
        steps = self._paced(seconds, seconds - now, took) if self.steps else 0
        if now + (took * steps / self._last_steps if self._last_steps else took) / 2 >= seconds or (
            self.steps and not steps
        ):
            return None
        self._last_start, self._last_steps = now, steps
        share = (now - self.set_up) / (seconds - self.set_up) if self.done else 0.0
        return Generation(self.done, round(max(progress, share), 3), steps)

    def _paced(self, seconds: float, left: float, took: float) -> int:
        if not self._last_steps:
            return 10
        wanted = min(max(seconds / GENERATIONS, SHORTEST), LONGEST)
        if left < min(took, wanted) / 4:
            return 0
        steps = self._last_steps * min(min(wanted, left) / took, 8)
        return max(int(steps) // 10 * 10, 10)

    def record(self, generation: Generation) -> None:
        if self.schedule and self.schedule[-1][1:] == list(generation[1:]):
            self.schedule[-1][0] += 1
        elif self.budget.seconds is not None or self.replayed is not None:
            self.schedule.append([1, *generation[1:]])
        self.done += 1
