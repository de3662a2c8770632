"""Turns a budget into generations, and records them so that a timed run can be replayed."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.backends import clock

GENERATIONS = 160  # that a paced search aims for
SHORTEST = 0.004  # seconds that one of them takes
LONGEST = 0.4
STEP_UNIT = 10  # steps come in multiples of this
FASTEST_GROWTH = 8  # of the steps, from one generation to the next


class Budget(NamedTuple):
    """Ends at whichever comes first."""

    seconds: float | None
    generations: int | None


class Generation(NamedTuple):
    """Where a run stands, and how much the next generation does."""

    number: int  # from 0
    progress: float  # from 0 to 1
    steps: int  # of each chain, for a paced search


class Stage(NamedTuple):
    """Generations in a row that were alike. A schedule is a list of stages."""

    repeats: int
    progress: float
    steps: int


@dataclass
class Pacer:
    """Hands out generations until the budget is spent, or a replayed schedule ends."""

    budget: Budget
    steps: int  # of a generation; 0 if the search is not paced
    began: float
    replayed: list[Stage] | None = None
    schedule: list[Stage] = field(default_factory=list)
    done: int = 0

    def __post_init__(self) -> None:
        self._set_up = self.elapsed
        self._last_start: float | None = None
        self._last_steps = 0
        self._stages = [stage for stage in self.replayed or () for _ in range(stage.repeats)]

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return clock.now() - self.began

    def next(self) -> Generation | None:
        """The next generation, or None at the end."""
        seconds, generations = self.budget
        if self.replayed is not None:
            if self.done >= len(self._stages):
                return None
            stage = self._stages[self.done]
            return Generation(self.done, stage.progress, stage.steps)
        if generations is not None and self.done >= generations:
            return None
        progress = self.done / max(generations - 1, 1) if generations else 0.0
        if seconds is None:
            return Generation(self.done, progress, self.steps)
        return self._next_in_time(seconds, progress)

    def record(self, generation: Generation) -> None:
        """Count a generation as done."""
        stage = Stage(1, generation.progress, generation.steps)
        if self.schedule and self.schedule[-1]._replace(repeats=1) == stage:
            self.schedule[-1] = stage._replace(repeats=self.schedule[-1].repeats + 1)
        elif self.budget.seconds is not None or self.replayed is not None:
            self.schedule.append(stage)
        self.done += 1

    def schedule_of(self, generations: int) -> list[Stage]:
        """The schedule of the first so many generations."""
        stages = []
        for stage in self.schedule:
            if generations > 0:
                stages.append(stage._replace(repeats=min(stage.repeats, generations)))
            generations -= stage.repeats
        return stages

    def _next_in_time(self, seconds: float, progress: float) -> Generation | None:
        now = self.elapsed
        took = 0.0 if self._last_start is None else now - self._last_start
        steps = self._paced_steps(seconds, seconds - now, took) if self.steps else 0
        expected = took * steps / self._last_steps if self._last_steps else took
        if now + expected / 2 >= seconds or (self.steps and not steps):
            return None
        self._last_start = now
        self._last_steps = steps
        share = (now - self._set_up) / (seconds - self._set_up) if self.done else 0.0
        return Generation(self.done, round(max(progress, share), 3), steps)

    def _paced_steps(self, seconds: float, left: float, took: float) -> int:
        """The steps that fill the next generation's time, or 0 if too little time is left."""
        if not self._last_steps:
            return STEP_UNIT
        wanted = min(max(seconds / GENERATIONS, SHORTEST), LONGEST)
        if left < min(took, wanted) / 4:
            return 0
        steps = self._last_steps * min(min(wanted, left) / took, FASTEST_GROWTH)
        return max(int(steps) // STEP_UNIT, 1) * STEP_UNIT
