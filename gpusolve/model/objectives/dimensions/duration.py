"""How long a route lasts."""

from gpusolve.model.objectives.declarations import Limit, Measure, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Problem, Route

DURATION = Quantity("duration", Unit.TIME, "the time from the best departure to the return")


def duration(route: Route) -> int:
    """In ticks, for a vehicle that leaves at the best time."""
    if route.problem.has_schedules:
        return route.schedule.ticks
    return route.clock.shortest_ticks(route.events)


def may_wait(problem: Problem) -> bool:
    """Whether the time of departure can change a route's duration."""
    first = min(each.window[0] if each.window else 0 for each in problem.fleet)
    return problem.network.speeds is not None or any(
        task.release or (task.window and task.window[0] > first) for task in problem.tasks
    )


DIMENSION = Dimension(
    "duration",
    {DURATION: duration},
    limits=[
        Limit(
            "duration",
            DURATION,
            "the duration limit (--shift)",
            bound="max_duration",
            meaning="the longest that a route may last",
            complaint="lasts {amount:.4f}, over the limit {bound}",
        )
    ],
    measures=[Measure("duration", "sum(duration)", "the time on the road", monotone=True)],
    needs=lambda problem: ["windows"] * may_wait(problem) + ["schedule"] * problem.has_schedules,
)
