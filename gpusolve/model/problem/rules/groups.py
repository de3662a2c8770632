"""Groups: the stops that are placed together. They are a task's visits on its days, a shipment's
pickup and delivery, or both. A problem has a task for each visit, and each has a place of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpusolve.model.problem.days import Pattern, allowed_patterns
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import fault

MOST_STOPS = 40  # of a group, since one step of the search places them all
ONE_DAY = ((0,),)


class Group(NamedTuple):
    """Places in a problem's tasks. All of them are served, or none."""

    visits: tuple[int, ...]  # which may go on its days in any order
    deliveries: tuple[int, ...]  # of a shipment: the one that follows each visit
    patterns: tuple[Pattern, ...]


def shipments_of(tasks: Sequence[Task]) -> Iterator[tuple[Task, Task]]:
    """Each pickup with its delivery."""
    named = defaultdict[str, list[Task]](list)
    for task in tasks:
        if task.shipment:
            named[task.shipment].append(task)
    for name, own in named.items():
        what = f"the shipment {name!r}"
        if len(own) == 1:
            cause = "has only this half: a pickup and its delivery need just the same text"
            raise fault(own[0].where, f"{what} {cause}")
        if len(own) > 2:
            raise fault(own[2].where, f"{what} has {len(own)} tasks, but it needs just two")
        yield _in_order(own, what)


def _in_order(halves: Sequence[Task], what: str) -> tuple[Task, Task]:
    """One that carries nothing is picked up at the first."""
    pickup, delivery = sorted(halves, key=lambda task: task.demand - task.pickup)
    if pickup.demand or delivery.pickup or pickup.pickup != delivery.demand:
        cause = f"{what} needs a pickup on one task, and as large a demand on the other"
        cause += f", but has the pickup {pickup.pickup:g} and the demand {delivery.demand:g}"
        raise fault(halves[1].where, cause)
    loads = {task.demands[1:] for task in halves if any(task.other_demands)}
    if len(loads) > 1:
        raise fault(halves[1].where, f"{what} has other further demands at each end")
    others = max(pickup.other_demands, delivery.other_demands, key=any)
    return pickup._replace(other_demands=others), delivery._replace(other_demands=others)


def with_whole_shipments(tasks: TaskTable) -> TaskTable:
    """What either half of a shipment says of its loads, prize and days then holds for both."""
    joined = {}
    for pickup, delivery in shipments_of(tasks):
        stated = {(x.frequency, x.days) for x in (pickup, delivery) if x.is_periodic}
        if len(stated) > 1:
            cause = f"the shipment {pickup.shipment!r} has other days at each end"
            raise fault(delivery.where, f"{cause}: give the same at both, or only at one")
        frequency, days = next(iter(stated), (1, ()))
        prizes = [task.prize for task in (pickup, delivery) if task.prize is not None]
        for task, prize in (pickup, sum(prizes)), (delivery, 0.0):
            own = prize if prizes else None
            joined[task.number] = task._replace(frequency=frequency, days=days, prize=own)
    return TaskTable.of([joined.get(task.number, task) for task in tasks])


def with_patterns(tasks: TaskTable, days: int | None) -> TaskTable:
    """With a period, each task's `days` lists its patterns, and its `frequency` counts its visits."""
    if not days and not tasks.have("frequency", "days"):
        return tasks
    settled = []
    for task in tasks:
        if days or task.is_periodic:
            patterns = allowed_patterns(task.frequency, task.days, days, task.where)
            task = task._replace(frequency=len(patterns[0]), days=patterns)
        if task.shipment and 2 * task.frequency > MOST_STOPS:
            raise fault(task.where, f"a shipment's frequency may be at most {MOST_STOPS // 2}")
        settled.append(task)
    return TaskTable.of(settled)


def visits_of(task: Task) -> list[Task]:
    """One for each visit. The first holds the prize of them all."""
    later = task if task.prize is None else task._replace(prize=0.0)
    return [task, *[later] * (task.frequency - 1)]


def groups_of(tasks: Sequence[Task]) -> list[Group]:
    """Of tasks that have a place for each visit. Every place is in one group."""
    places = defaultdict[int, list[int]](list)
    for place, task in enumerate(tasks):
        places[task.number].append(place)
    once = {task.number: task for task in tasks}
    pairs = shipments_of(list(once.values()))
    deliveries = {pickup.number: places.pop(delivery.number) for pickup, delivery in pairs}
    return [
        Group(tuple(own), tuple(deliveries.get(number, ())), once[number].days or ONE_DAY)
        for number, own in places.items()
    ]
