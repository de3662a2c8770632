"""Reads VRPLIB's .sol, with the lines that io/exports/sol.py adds for what it cannot say."""

import re
from decimal import Decimal
from typing import NamedTuple

from gpusolve.io.exports.sol import EXTRAS, has_a_line_for_each_vehicle, words_of
from gpusolve.io.text import Source
from gpusolve.model.problem.former import MOST_NUMBERED, route_key
from gpusolve.model.problem.problem import Problem
from gpusolve.support.errors import fault

_FLAGS = re.IGNORECASE | re.MULTILINE
_ROUTE = re.compile(r"^[ \t]*route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)$", _FLAGS)
_EXTRA = re.compile(rf"^[ \t]*({'|'.join(EXTRAS)})[ \t]*#[ \t]*(\d+)[ \t]*:(.*)$", _FLAGS)
_COST = re.compile(r"^[ \t]*(?:total[ _]?)?cost(?![a-z])[ \t:=]*([^\s:=]+)[ \t]*$", _FLAGS)
_NUMBER = re.compile(r"[0-9]{1,30}([.,][0-9]{1,30})?([eE][+-]?[0-9]{1,2})?")


class ListedRoute(NamedTuple):
    """A route's tasks by their numbers, and whatever else is known of it."""

    tasks: list[int]
    vehicle_type: int | None = None
    # After so many tasks. With none, the vehicle calls when it is full.
    unloads: tuple[int, ...] = ()
    # For each task, the modes that it may be served in. With none, any will do.
    modes: tuple[tuple[int, ...], ...] = ()
    start: int | None = None
    end: int | None = None
    key: int | None = None  # its day and number; see model/problem/former.py
    dropped: tuple[str, ...] = ()  # the names of its tasks that the problem no longer has
    altered: tuple[int, ...] = ()  # those of its tasks whose place or windows were others


def is_sol(source: Source) -> bool:
    """Whether a file lists routes, or has only a cost."""
    is_text = not (source.is_binary or source.is_json)
    return is_text and bool(_ROUTE.search(source.text) or _COST.fullmatch(source.text.strip()))


def stated_cost(source: Source) -> Decimal | None:
    """With the decimals that it is written with."""
    found = _COST.search(source.text)
    if found and not _NUMBER.fullmatch(found[1]):
        raise fault(source.name, f"its cost must be a number, not {found[1][:40]!r}")
    return Decimal(found[1].replace(",", ".")) if found else None


def read_sol(problem: Problem, source: Source) -> dict[str, ListedRoute]:
    """The routes that serve something, by the numbers that the file gives them."""
    task_words, tip_words = words_of(problem)
    numbers = {word: number for number, word in task_words.items()}
    tips = set(tip_words.values())
    # Some programs begin and end each route with the depot.
    depots = {str(problem.depot_pairs[0].start)} if len(problem.depot_pairs) == 1 else set()
    lines = _ROUTE.findall(source.text)
    extras = {(key.title(), name): text for key, name, text in _EXTRA.findall(source.text)}
    types = [k for k, each in enumerate(problem.fleet) for _ in range(each.count or 0)]
    is_padded = has_a_line_for_each_vehicle(problem) and len(lines) == len(types)
    routes = {}
    for place, (name, text) in enumerate(lines):
        where = f"{source.name}, route {name}"
        tasks: list[int] = []
        unloads = []
        words = re.findall(r"[^\s,;]+", text)
        for k, word in enumerate(words):
            if word in numbers:
                tasks.append(numbers[word])
            elif word in tips:
                unloads.append(len(tasks))
            elif word not in depots or 0 < k < len(words) - 1:
                raise fault(where, f"names {word!r}, which is no task; nodes count from 0")
        route = ListedRoute(tasks, types[place] if is_padded else None, tuple(unloads))
        own = {key: extras[key, name].split() for key in EXTRAS if (key, name) in extras}
        if tasks:
            routes[name if name not in routes else f"{name}.{place}"] = _told(route, own, where)
    return routes


def _told(route: ListedRoute, extras: dict[str, list[str]], where: str) -> ListedRoute:
    """The route with what its extra lines say."""
    lengths = {
        "Vehicle": (2, 3),
        "Ways": (len(route.tasks),),
        "Tips": range(len(route.tasks) + 1),
        "Number": (1, 2),
    }
    for key, words in extras.items():
        if len(words) not in lengths[key] or not all(re.fullmatch("[0-9]{1,9}", x) for x in words):
            raise fault(where, f"its line of {key} does not fit it; mend that line, or delete it")
    given = {key: tuple(map(int, words)) for key, words in extras.items()}
    if "Vehicle" in given:
        vehicle_type, start, *end = given["Vehicle"]
        route = route._replace(vehicle_type=vehicle_type, start=start, end=end[0] if end else None)
    if "Number" in given:
        number, day, *_ = *given["Number"], 0
        route = route._replace(key=route_key(day, min(number, MOST_NUMBERED - 1)))
    modes = tuple((mode,) for mode in given.get("Ways", ()))
    return route._replace(unloads=given.get("Tips", route.unloads), modes=modes)
