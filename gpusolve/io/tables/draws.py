"""A table of scenarios: a row for each stop or street, and a column for each draw of its demand."""

import re
import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from gpusolve.io.tables.amounts import Amounts, without_unit
from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.stops import NAMES
from gpusolve.io.tables.street_columns import ENDS
from gpusolve.io.tables.tables import Table, Wanted, find_header, read_table
from gpusolve.io.tables.titles import key_of
from gpusolve.io.text import Source
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.rules.scenarios import mean_of
from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import counted, fault
from gpusolve.support.numbers import Numbers
from gpusolve.support.units import TONNES
from gpusolve.support.validation import amount

OF_STOPS = Wanted({"id": ()}, ("id",), last_resorts={"id": NAMES})
OF_STREETS = Wanted(ENDS, tuple(ENDS))
ANOTHER_UNIT = 2  # times as much, or more: a kilogram is 2.2 pounds
# Titles of what a table of measurements may hold beside them.
NO_DRAWS = re.compile(
    r"x|y|lat(itude)?|lon(gitude)?|lng|capacity"
    r"|(demand)?(sd|std|stdev)|total|sum|mean|average|avg|median|min|max"
)


def with_draws(instance: Instance, source: Source) -> Instance:
    """A task with no row is drawn from its own demand. One with no demand takes its row's mean."""
    is_of_streets = find_header(source, OF_STREETS).is_complete
    table = read_table(source, OF_STREETS if is_of_streets else OF_STOPS)
    columns = [k for k in table.unused if not table.ignores(table.titles[k])]
    if not columns or not table.rows:
        raise fault(source.name, "needs a row for each task, and a column for each draw")
    for title in (table.titles[k] for k in columns):
        if NO_DRAWS.fullmatch(key_of(title)):
            cause = f"each column is a scenario, but {title!r} does not look like one"
            raise fault(
                source.name, f"{cause}: give --ignore-column {shlex.quote(title)}, or rename it"
            )
    cells = ((row.where, without_unit(row.cells[k])) for row in table.rows for k in columns)
    numbers = Numbers(cells, table.separator, source.given.get("decimal"))
    draw_names = {k: f"draw {table.titles[k]!r}" for k in columns}
    titles = {draw_names[k]: table.titles[k] for k in columns}
    loads = Amounts(TONNES, numbers, titles, (row.cells[k] for row in table.rows for k in columns))
    places = _places_by_name(instance)
    yards = {(str(name),) for name in (*instance.depots, *(source.asked.depot or ()))}
    tasks = list(instance.tasks)
    for row in table.rows:
        name = _name(table, row)
        if not places[name] and name not in yards:
            raise fault(row.where, f"{' to '.join(name)} is no task")
        draws = [
            amount(loads.read(row.cells[k], what, row.where), f"the {what}", row.where)
            for k, what in draw_names.items()
        ]
        for place in dict.fromkeys(places[name]):
            if tasks[place].demand_draws:
                raise fault(row.where, f"{' to '.join(name)} has a row already")
            demand = tasks[place].demand or mean_of(draws)
            tasks[place] = tasks[place]._replace(demand=demand, demand_draws=tuple(draws))
    _ensure_same_unit(instance.tasks, tasks, source.name)
    note = f"{source.name} gives {counted(len(columns), 'scenario')}"
    if certain := sum(x.demand > 0 and not x.demand_draws and not x.demand_sd for x in tasks):
        note += f", but none for {counted(certain, 'task')}, whose demand then never varies"
    return replace(instance, tasks=tasks, notes=[*instance.notes, note])


def _ensure_same_unit(stated: Sequence[Task], drawn: Sequence[Task], where: str) -> None:
    """The capacity binds the stated demands, and the draws overflow it."""
    both = [x for before, x in zip(stated, drawn, strict=True) if before.demand and x.demand_draws]
    demand = sum(task.demand for task in both)
    mean = sum(fmean(task.demand_draws) for task in both)
    if max(demand, mean) > ANOTHER_UNIT * min(demand, mean):
        cause = (
            f"its scenarios add up to {mean:g} on average, but those tasks' demands to {demand:g}"
        )
        raise fault(where, f"{cause}: give both in one unit, or leave the demands out")


def _name(table: Table, row: Row) -> tuple[str, ...]:
    return tuple(table.cell(row, column) for column in table.wanted.needed)


def _places_by_name(instance: Instance) -> defaultdict[tuple[str, ...], list[int]]:
    """A street goes by its ends, in each direction in which it may be served."""
    ids = instance.network.ids
    places = defaultdict[tuple[str, ...], list[int]](list)
    for place, task in enumerate(instance.tasks):
        for way in task.ways:
            ends = str(ids[way.tail]), str(ids[way.head])
            places[(task.name or ends[0],) if way.arc is None else ends].append(place)
    return places
