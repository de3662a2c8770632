"""A route as a driver is told it: when each step begins, and one line for each stretch of street."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from gpusolve.io.exports.wording import is_roundabout, road_name
from gpusolve.model.network.network import Arc
from gpusolve.model.network.turns import leaving_arcs, side_of
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task
from gpusolve.model.result.solution import Route
from gpusolve.model.result.visits import details_of
from gpusolve.model.result.walks import Step, place_of


class Moment(NamedTuple):
    """A step, or a break, and when it begins."""

    step: Step | None  # None for a break
    time: float | None = None
    pause: float = 0  # the length of a break, or of the wait before a task


class Direction(NamedTuple):
    """Steps in a row that need one instruction."""

    action: str  # serve, pass, unload or break
    steps: list[Step]  # none for a break
    turn: str | None  # into the first, as turns.SIDES names it, or such as `exit 2`
    time: float | None  # at its beginning
    pause: float = 0  # as in a Moment

    @property
    def length(self) -> float:
        """Of all its steps."""
        return sum(step.length for step in self.steps)

    @property
    def is_a_stop(self) -> bool:
        """Whether it serves a place, and not a street."""
        return self.action == "serve" and self.steps[-1].arc is None


def action_of(step: Step) -> str:
    """serve, pass or unload."""
    if step.is_unloading:
        return "unload"
    return "pass" if step.task is None else "serve"


def tasks_of(problem: Problem, steps: Sequence[Step]) -> list[Task]:
    """Those that the steps serve."""
    return [problem.tasks[place_of(problem, step.task)] for step in steps if step.task is not None]


def moments(problem: Problem, route: Route) -> Iterator[Moment]:
    """The route's steps with its breaks among them."""
    if route.departure is None or not all("start" in details_of(visit) for visit in route.tasks):
        yield from map(Moment, route.steps)
        return
    visits = map(details_of, route.tasks)
    now = route.departure
    drive: list[Step] = []
    done = 0
    for step in [*route.steps, None]:
        if step and step.task is None:
            drive.append(step)
            continue
        rests = [(x.start, x.end or x.start) for x in route.breaks if x.after == done]
        if step is None:
            yield from _driven(problem, drive, rests, now, route.departure + (route.duration or 0))
            return
        visit = next(visits)
        yield from _driven(problem, drive, rests, now, visit["arrival"])
        ready = max([visit["arrival"], *(end for _, end in rests)])
        yield Moment(step, visit["start"], max(visit["start"] - ready, 0))
        now, drive, done = visit["end"], [], done + 1


def _driven(
    problem: Problem,
    drive: Sequence[Step],
    rests: list[tuple[float, float]],
    now: float,
    end: float,
) -> Iterator[Moment]:
    """The time between two tasks is shared out by length and speed. A break that falls within a
    street is listed before it."""
    speeds = problem.network.speeds
    efforts = [step.length for step in drive]
    if speeds and speeds.are_steady:
        links = (None if x.arc is None else problem.network.links[x.arc // 2] for x in drive)
        factors = (speeds.profiles[link.profile if link else 0][0] for link in links)
        efforts = [step.length / factor for step, factor in zip(drive, factors, strict=True)]
    stays = problem.tip_time * sum(step.is_unloading for step in drive)
    stays += sum(min(last, end) - first for first, last in rests if first < end)
    pace = max(end - now - stays, 0) / (sum(efforts) or 1)
    for step, effort in zip(drive, efforts, strict=True):
        begins = now
        now += effort * pace
        while rests and rests[0][0] < now + 1e-3 * step.is_unloading:
            first, begins = rests.pop(0)
            yield Moment(None, first, begins - first)
            now += begins - first
        yield Moment(step, begins)
        now += problem.tip_time * step.is_unloading
    yield from (Moment(None, first, last - first) for first, last in rests)


def directions(problem: Problem, route: Route) -> list[Direction]:
    """A new one begins where the street, the action or the window changes."""
    lines: list[Direction] = []
    before = None  # the last arc driven
    exits = 0  # that have been passed on a roundabout
    for step, time, pause in moments(problem, route):
        if step is None:
            lines.append(Direction("break", [], None, time, pause))
            continue
        turn = None
        if before is not None and step.arc is not None:
            turn = side_of(problem.network, before, step.arc)
            was_on, is_on = (
                is_roundabout(problem.network.links[x // 2]) for x in (before, step.arc)
            )
            exits = exits + (len(_exits(problem, step.tail)) > 1 or not is_on) if was_on else 0
            if was_on or is_on:
                turn = "round" if is_on else f"exit {exits}"
        line = Direction(action_of(step), [step], turn, time, pause)
        last = lines[-1] if lines else None
        if last and last.action == "pass" and _needs_no_line(problem, lines, line):
            lines[-1] = line._replace(steps=[*last.steps, step], turn=last.turn)
        elif last and last.action == line.action and _goes_on(problem, last.steps[-1], line):
            last.steps.append(step)
        else:
            lines.append(line)
        before = before if step.arc is None else step.arc
    return lines


def _needs_no_line(problem: Problem, lines: Sequence[Direction], line: Direction) -> bool:
    """Whether the last line only leads to this one: as a hop, or on along the street from stop to stop."""
    if problem.network.direct:
        return True
    if not (line.is_a_stop and len(lines) > 2 and lines[-2].is_a_stop):
        return False
    onward = lines[-1]._replace(steps=lines[-1].steps[:1])
    driven = (x for own in reversed(lines[:-1]) for x in reversed(own.steps) if x.arc is not None)
    before = next(driven, None)
    return before is not None and _goes_on(problem, before, onward)


def _goes_on(problem: Problem, last: Step, line: Direction) -> bool:
    """Whether a driver who follows the street takes this step without being told."""
    network = problem.network
    (step,) = line.steps
    if last.arc is None or step.arc is None or line.turn == "u" or line.pause:
        return False
    name = network.links[step.arc // 2].name
    if road_name(problem, last.arc // 2) != road_name(problem, step.arc // 2) or not (
        name or network.geographic
    ):
        return False
    if len({_rules(problem, task) for task in tasks_of(problem, [last, step])}) > 1:
        return False
    exits = _exits(problem, step.tail)
    others = [arc.number // 2 for arc in exits if arc.number not in (step.arc, last.arc ^ 1)]
    rivals = [link for link in others if not name or network.links[link].name == name]
    return line.turn in ("straight", "round") or not rivals


def _exits(problem: Problem, junction: int) -> list[Arc]:
    if "exits" not in problem.cache:
        problem.cache["exits"] = leaving_arcs(problem.network)
    return cast(dict[int, list[Arc]], problem.cache["exits"])[junction]


def serves_one_side(problem: Problem, task: Task) -> bool:
    """Whether it is one direction of a two-way street."""
    arc = task.ways[0].arc
    if arc is None or len(problem.instance.tasks[task.number].ways) > 1:
        return False
    link = problem.network.links[arc // 2]
    return None not in (link.cost, link.reverse_cost) and link.tail != link.head


def _rules(problem: Problem, task: Task) -> tuple[object, ...]:
    return tuple(task.windows), serves_one_side(problem, task)
