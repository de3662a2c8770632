"""Whether a solution serves each group as it must: on the days of a pattern, and in order."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.rules.groups import Group

GROUPS = "groups"  # as a limit that a solution passes

Served = tuple[int, Sequence[int]]  # a route's day, and the places of its tasks


def day_of(problem: Problem, kind: int) -> int:
    """The day on which a kind of vehicle works."""
    return problem.pools[problem.depot_pairs[kind].pool].day


def with_own_places(problem: Problem, routes: Sequence[PlannedRoute]) -> list[PlannedRoute]:
    """A result names only tasks. This gives each later visit of one the next of its places."""
    if problem.days == 1:
        return list(routes)
    firsts = {x.number: place for place, x in reversed(list(enumerate(problem.tasks)))}
    seen = Counter[int]()

    def own(way: int) -> int:
        place = problem.numbering.place(way)
        task = problem.tasks[place]
        seen[task.number] += 1
        return way + 2 * (firsts[task.number] + min(seen[task.number], task.frequency) - 1 - place)

    return [route._replace(ways=list(map(own, route.ways))) for route in routes]


def group_faults(
    problem: Problem, routes: Sequence[Served], groups: Sequence[Group]
) -> Iterator[str]:
    """Of those groups that are served at all."""
    spots = {
        place: (number, position)
        for number, (_, places) in enumerate(routes)
        for position, place in enumerate(places)
    }
    for group in groups:
        if any(place in spots for place in (*group.visits, *group.deliveries)):
            yield from _shipment_faults(problem, group, spots)
            days = tuple(sorted(routes[spots[x][0]][0] for x in group.visits if x in spots))
            if days not in group.patterns and problem.options.days:
                served = "+".join(day_name(day, problem.days) for day in days) or "no day"
                number = problem.tasks[group.visits[0]].number
                yield f"the days of task {number} are {served}, which is none of its patterns"


def _shipment_faults(
    problem: Problem, group: Group, spots: dict[int, tuple[int, int]]
) -> Iterator[str]:
    for pickup, delivery in zip(group.visits, group.deliveries, strict=False):
        what = f"the shipment {problem.tasks[pickup].shipment!r}"
        if pickup not in spots and delivery not in spots:
            continue
        if pickup not in spots or delivery not in spots or spots[pickup][0] != spots[delivery][0]:
            yield f"{what} is not picked up and delivered by one route"
        elif spots[delivery] < spots[pickup]:
            yield f"{what} is delivered before it is picked up"
