"""Turns a budget into generations, and records them so that a timed run can be replayed."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.backends import clock
from gpusolve.backends.arrays import PerRun, most

GENERATIONS = 160  # that a paced search aims for
FEWEST_GENERATIONS = 12
SHORTEST = 0.004  # seconds that one of them takes
LONGEST = 0.4
OVERHEAD_AT_FIRST = 0.8  # share of the first generation, where steps must be worthwhile
WORK_PER_OVERHEAD = 4
STEP_UNIT = 10  # steps come in multiples of this
MOST_STEPS = 10_000  # of a generation, under a budget of evaluations
FASTEST_GROWTH = 8  # of the steps, from one generation to the next


class Budget(NamedTuple):
    """Ends at whichever comes first."""

    seconds: float | None
    generations: int | None
    evaluations: int | None = None


class Generation(NamedTuple):
    """Where a run stands, and how much the next generation does."""

    number: int  # from 0
    progress: float  # from 0 to 1
    steps: PerRun  # of each chain, for a paced search


class Stage(NamedTuple):
    """Generations in a row that were alike. A schedule is a list of stages."""

    repeats: int
    progress: float
    steps: int


@dataclass
class Pacer:
    """Hands out generations until the budget is spent, or a replayed schedule ends."""

    budget: Budget
    steps: PerRun  # of a generation; 0 if the search is not paced
    began: float
    replayed: list[Stage] | None = None
    schedule: list[Stage] = field(default_factory=list)
    done: int = 0
    worthwhile_steps: int = 0  # see Search
    chains: int = 1  # each of whose steps is an evaluation
    reserved: float = 0  # seconds of the budget, for what follows the search

    def __post_init__(self) -> None:
        self._set_up = self.elapsed
        self._last_start: float | None = None
        self._last_steps = 0
        self._overhead = 0.0  # seconds of a generation that do not depend on its steps
        self._stages = [stage for stage in self.replayed or () for _ in range(stage.repeats)]

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return clock.now() - self.began

    def next(self, spent: int = 0) -> Generation | None:
        """The next generation after so many evaluations, or None at the end."""
        seconds, generations, evaluations = self.budget
        if self.replayed is not None:
            if self.done >= len(self._stages):
                return None
            stage = self._stages[self.done]
            return Generation(self.done, stage.progress, stage.steps)
        if evaluations:
            return self._next_within(evaluations, spent)
        if generations is not None and self.done >= generations:
            return None
        progress = self.done / max(generations - 1, 1) if generations else 0.0
        if seconds is None:
            return Generation(self.done, progress, self.steps)
        return self._next_in_time(seconds - self.reserved, progress)

    def record(self, generation: Generation) -> None:
        """Count a generation as done."""
        stage = Stage(1, generation.progress, most(generation.steps))
        if self.schedule and self.schedule[-1]._replace(repeats=1) == stage:
            self.schedule[-1] = stage._replace(repeats=self.schedule[-1].repeats + 1)
        elif (
            self.budget.seconds is not None or self.budget.evaluations or self.replayed is not None
        ):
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

    def _next_within(self, evaluations: int, spent: int) -> Generation | None:
        if max(spent, self.done) >= evaluations:  # so a step that evaluates nothing ends too
            return None
        progress = round(spent / evaluations, 3)
        if not most(self.steps):
            return Generation(self.done, progress, 0)
        each = evaluations // self.chains
        worthwhile = min(self.worthwhile_steps, each // FEWEST_GENERATIONS)
        usual = max(min(each // GENERATIONS, MOST_STEPS), worthwhile, STEP_UNIT)
        steps = min(usual, (evaluations - spent) // self.chains)
        return Generation(self.done, progress, steps) if steps else None

    def _next_in_time(self, seconds: float, progress: float) -> Generation | None:
        now = self.elapsed
        took = 0.0 if self._last_start is None else now - self._last_start
        is_paced = most(self.steps) > 0
        steps = self._paced_steps(seconds, seconds - now, took) if is_paced else 0
        expected = self._overhead + self._step_time(took) * steps if self._last_steps else took
        if now + expected / 2 >= seconds or (is_paced and not steps):
            return None
        self._last_start = now
        self._last_steps = steps
        share = (now - self._set_up) / (seconds - self._set_up) if self.done else 0.0
        return Generation(self.done, round(max(progress, share), 3), steps)

    def _paced_steps(self, seconds: float, left: float, took: float) -> int:
        """The steps that fill the next generation's time, or 0 if too little time is left."""
        if not self._last_steps:
            return max(self.worthwhile_steps // FASTEST_GROWTH**2 // STEP_UNIT, 1) * STEP_UNIT
        if self.worthwhile_steps and not self._overhead:
            self._overhead = OVERHEAD_AT_FIRST * took
        step_time = self._step_time(took)
        worthwhile = min(self.worthwhile_steps * step_time, seconds / FEWEST_GENERATIONS)
        wanted = min(max(seconds / GENERATIONS, SHORTEST), LONGEST)
        wanted = max(wanted, worthwhile, WORK_PER_OVERHEAD * self._overhead)
        left -= self._overhead
        if left < min(took, wanted) / 4:
            return 0
        steps = min(min(wanted, left) / step_time, self._last_steps * FASTEST_GROWTH)
        return max(int(steps) // STEP_UNIT, 1) * STEP_UNIT

    def _step_time(self, took: float) -> float:
        return max(took - self._overhead, took / FASTEST_GROWTH) / self._last_steps
