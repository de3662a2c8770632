"""What can be settled only once all of a problem's files are read, beside the user's options."""

import math
import shlex
from dataclasses import replace
from difflib import SequenceMatcher

from gpusolve.io.inputs import Asked
from gpusolve.io.text import Source
from gpusolve.model.problem.fitting import has_loads
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import fault
from gpusolve.support.records import Record
from gpusolve.support.revisions import revised
from gpusolve.support.times import MINUTES_PER_DAY
from gpusolve.support.validation import Window

USUAL_NIGHT = 12 * 60  # minutes from the start of a shift whose end nothing states
MOST_LISTED = 20


@revised
def settled(instance: Instance, source: Source, given: Record) -> tuple[Instance, Options]:
    """The instance and all its options. Refuses options that would leave work undone."""
    _ensure_named_columns_exist(source)
    _ensure_capacities_bind(instance, source)
    _ensure_one_clock(instance, source)
    if source.findings.has_clock:
        instance = _through_the_night(instance, source.asked)
    return instance, Options.over(instance.options, given)


def _ensure_named_columns_exist(source: Source) -> None:
    findings = source.findings
    for column, title in source.given.get("columns", {}).items():
        if findings.titles and column not in findings.named:
            have = ", ".join(repr(x[:30]) for x in findings.titles[:MOST_LISTED])
            cause = f"no table has a column {title!r} that could be a {column!r}"
            if title.strip().lower() in map(str.lower, findings.titles):
                cause += f", as that of {title!r} reads nothing called {column!r}"
            raise fault(source.name, f"--column: {cause}; the columns are {have}")


def _ensure_capacities_bind(instance: Instance, source: Source) -> None:
    asked, spare = source.asked, source.findings.spare
    if asked.capacity is None or "capacity" in instance.options or not instance.tasks:
        return
    demands = 1 + max(len(task.other_demands) for task in instance.tasks)
    capacities = len(asked.capacity) if isinstance(asked.capacity, list) else 1
    if demands > capacities:
        raise fault(
            source.name,
            f"demand_{demands} has no capacity: give one for each demand, as in --capacity 10,4, "
            f"or in a table give --ignore-column demand_{demands}",
        )
    # A column of demands may well hold only zeros, and one of other numbers may be ruled out.
    is_meant = source.findings.has_demands or (source.ignored_columns and not spare)
    if is_meant or has_loads(instance, asked.demand_per_km):
        return
    cause = "--capacity would limit nothing, as no task has a demand"
    if not spare:
        raise fault(source.name, f"{cause}: give demands or --demand-per-km, or leave it out")
    likeliest = max(spare, key=lambda title: SequenceMatcher(a="demand", b=title.lower()).ratio())
    raise fault(
        source.name,
        f"{cause}. If one of {', '.join(map(repr, spare[:MOST_LISTED]))} holds it, say so, "
        f"as in --column demand={shlex.quote(likeliest)}. Otherwise leave --capacity out",
    )


def _ensure_one_clock(instance: Instance, source: Source) -> None:
    """Minutes need something that says how long a drive takes, and only one thing may say it."""
    findings = source.findings
    if not (findings.has_travel_times or findings.has_minutes):
        return
    has_speed = source.asked.speed is not None or "speed" in instance.options
    if findings.has_travel_times and has_speed:
        raise fault(source.name, "it says how long each drive takes, so leave --speed out")
    if findings.has_minutes and not (findings.has_travel_times or has_speed):
        raise fault(
            source.name,
            "it has times, but nothing says how long its lengths take: give --speed in km/h. "
            "If they are minutes, end their title with (min)",
        )


def _through_the_night(instance: Instance, asked: Asked) -> Instance:
    """A time of day belongs to the day on which the shift meets it."""
    opens, closes = instance.fleet[0].window or (0, math.inf)
    start = opens if asked.leave is None else asked.leave
    if start < opens and start + MINUTES_PER_DAY < closes < 2 * MINUTES_PER_DAY:
        closes -= MINUTES_PER_DAY  # it leaves after midnight
        instance = replace(
            instance, fleet=[replace(each, window=(start, closes)) for each in instance.fleet]
        )
    shift = start, closes if closes < 2 * MINUTES_PER_DAY else math.inf
    return replace(instance, tasks=[_within(task, shift) for task in instance.tasks])


def _within(task: Task, shift: Window) -> Task:
    start, home = shift
    end = home if home < math.inf else start + USUAL_NIGHT
    if task.release and task.release + MINUTES_PER_DAY <= end and task.release < start:
        task = task._replace(release=task.release + MINUTES_PER_DAY)
    if not task.window:
        return task

    def met(window: Window) -> Window:
        opens, closes = window
        if closes < start and opens + MINUTES_PER_DAY <= end:
            return opens + MINUTES_PER_DAY, closes + MINUTES_PER_DAY
        if home < opens < MINUTES_PER_DAY and start <= closes - MINUTES_PER_DAY < MINUTES_PER_DAY:
            return 0, closes - MINUTES_PER_DAY  # it opened the evening before
        return window

    first, *others = sorted(map(met, task.windows))
    return task._replace(window=first, other_windows=tuple(others))
