"""A CSV for drivers and spreadsheets: a row for each street driven, with the file's other columns."""

from collections.abc import Iterator
from functools import cache

from gpusolve.io.exports import Routes
from gpusolve.io.exports.directions import action_of, moments
from gpusolve.io.exports.geography import attributes_of, stop_name
from gpusolve.io.tables.spreadsheet import csv_text
from gpusolve.io.tables.titles import key_of
from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route
from gpusolve.model.result.walks import mode_of
from gpusolve.support.records import Record

TITLES = ("route", "step", "from", "to", "action", "task", "length")
LAST_TITLES = (
    "day",
    "stop",
    "approach",
    "vehicle_type",
    "start_depot",
    "end_depot",
    "time",
    "break",
)


def street_list(problem: Problem, routes: Routes) -> str:
    """The file's text."""
    links = problem.network.links
    others = dict.fromkeys(key for link in links for key in link.attributes or ())
    titles = [*TITLES, *map(_street_title, others), *_last_titles(problem)]
    rows = (row for number, route in routes.items() for row in _rows(problem, number, route))
    return csv_text(titles, (map(row.get, titles) for row in rows))


@cache
def _street_title(key: str) -> str:
    """A street's own column must not be taken for one of the plan's when that is read again."""
    is_ours = key_of(key) in map(key_of, ("round", *TITLES, *LAST_TITLES))
    return f"street {key}" if is_ours else key


def _last_titles(problem: Problem) -> list[str]:
    """Those that the problem has a use for."""
    pairs = problem.depot_pairs
    stops = [own for own in problem.modes if own[0].way.arc is None]
    is_needed = {
        "day": bool(problem.options.days),
        "stop": any(task.name for task in problem.tasks),
        "approach": any(len(own) > 1 for own in stops),
        "vehicle_type": len(problem.fleet) > 1,
        "start_depot": len(pairs) > len(problem.fleet),
        "end_depot": len(pairs) > len(problem.fleet),
        "time": problem.timed,
        "break": problem.has_breaks,
    }
    return list(filter(is_needed.__getitem__, LAST_TITLES))


def _rows(problem: Problem, number: int, route: Route) -> Iterator[Record]:
    network = problem.network
    visits = iter(route.tasks)
    of_the_route = {
        "route": number_of_key(number),
        "day": route.day is not None and day_name(route.day, problem.days),
        "vehicle_type": route.vehicle_type,
        "start_depot": route.start,
        "end_depot": route.end,
    }
    for place, (step, time, pause) in enumerate(moments(problem, route)):
        row: Record = of_the_route | {"step": place, "time": time and round(time, 2)}
        if step is None:
            yield row | {"action": "break", "break": round(pause, 2)}
            continue
        row |= {_street_title(key): x for key, x in attributes_of(network, step).items()}
        row |= {
            "from": network.ids[step.tail],
            "to": network.ids[step.head],
            "action": action_of(step),
            "task": step.task,
            "length": step.length,
        }
        if step.task is not None:
            visit = next(visits)
            if step.arc is None:
                row |= {"stop": stop_name(problem, step), "approach": mode_of(problem, visit)}
        yield row
