"""A table with the rules for each kind of highway: whether, how fast and how urgently it is served."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.street_columns import TICKS
from gpusolve.io.tables.tables import Table, Wanted, read_table
from gpusolve.io.tables.titles import bracketed, key_of
from gpusolve.io.tables.unused_columns import column_note
from gpusolve.io.tables.work_columns import WORK, Work, numbers_of
from gpusolve.io.text import Source
from gpusolve.model.network.network import Link
from gpusolve.model.network.speeds import Speeds
from gpusolve.model.problem.attributes import truth_of
from gpusolve.model.problem.building.tagged_streets import ways_in
from gpusolve.model.problem.days import allowed_patterns, checked_patterns
from gpusolve.model.problem.instance import METRES_IN, Instance
from gpusolve.model.problem.tasks import UNSET, Task, checked_task, link_ways
from gpusolve.model.roads.vehicles import HIGHWAYS
from gpusolve.support.errors import fault, unknown, warn
from gpusolve.support.numbers import Numbers, is_blank
from gpusolve.support.records import Json
from gpusolve.support.validation import amount, whole

OF_THE_WORK = ("window_open", "window_close", "urgency", "frequency", "days")
SPEED_UNITS = {"": 1.0, "kmh": 1.0, "kph": 1.0, "mph": METRES_IN["mi"] / METRES_IN["km"]}  # in km/h
COLUMNS = Wanted(
    {
        "highway": ("class", "fclass", "roadclass", "kind", "type", "roadtype"),
        "serve": ("served", "required"),
        "both_sides": (),
        "speed": tuple(f"speed{unit}" for unit in SPEED_UNITS),
        **{name: WORK[name] for name in OF_THE_WORK},
    },
    ("highway",),
    last_resorts={"highway": ("road", "name")},
    names_places=False,
)


class RoadClass(NamedTuple):
    """A row of the table. None leaves a rule as it would be without one."""

    where: str = ""
    serve: bool | None = None
    both_sides: bool | None = None
    speed: float | None = None  # in km/h
    work: Mapping[str, Json] = MappingProxyType({})  # keywords of a Task


Classes = Mapping[str, RoadClass]  # by their kinds of highway


def read_classes(source: Source) -> tuple[Classes, str]:
    """The classes, and a line on how their table was read."""
    table = read_table(source, COLUMNS)
    if not table.rows:
        raise fault(source.name, "has a header, but no kinds of highway")
    periodic = [title for title in table.titles if key_of(title) in ("frequency", "days")]
    if not source.asked.days and not all(map(table.ignores, periodic)):
        cause = f"the column {periodic[0]!r} needs a period: give --days, or --ignore-column"
        raise fault(source.name, cause)
    for k in table.unused:  # a rule that is misspelt would be lost
        title = table.titles[k]
        if not table.ignores(title) and any(_is_a_rule(row.cells[k]) for row in table.rows):
            raise unknown("column", title, COLUMNS.names, source.name)
    numbers = numbers_of(table, COLUMNS.names.keys() - {"highway", "serve", "both_sides"})
    work = Work(table, numbers)
    classes: dict[str, RoadClass] = {}
    for row in table.rows:
        kind = "_".join(table.cell(row, "highway").lower().replace("-", " ").split())
        if not kind or kind in classes:
            cause = f"{kind} is listed twice" if kind else "the kind of highway is missing"
            raise fault(row.where, cause)
        serve, both_sides = (_answer(table, row, x) for x in ("serve", "both_sides"))
        speed = _speed(table, row, numbers)
        rules = work.of(row)
        if "days" in rules or "frequency" in rules:  # or else a fault would be laid to a street
            days = checked_patterns(rules.get("days"), row.where)
            frequency = whole(rules.get("frequency", 1), "a frequency", 1, where=row.where)
            allowed_patterns(frequency, days, source.asked.days, row.where)
        classes[kind] = RoadClass(row.where, serve, both_sides, speed, rules)
    return classes, column_note(table, "classes of road")


def _is_a_rule(cell: str) -> bool:
    return cell[:1].isdigit() or cell.lower() in ("yes", "no", "true", "false", *TICKS)


def _answer(table: Table, row: Row, column: str) -> bool | None:
    cell = table.cell(row, column)
    return None if is_blank(cell) else cell in TICKS or truth_of(cell, column, row.where)


def _speed(table: Table, row: Row, numbers: Numbers) -> float | None:
    cell = table.cell(row, "speed")
    if is_blank(cell):
        return None
    number = cell.rstrip("kmphKMPH/ ")
    in_title = bracketed(table.title("speed")) or table.title("speed").lower().partition("speed")[2]
    unit = re.sub(r"[\W_]", "", cell[len(number) :].lower() or in_title)
    if unit not in SPEED_UNITS:
        raise fault(row.where, f"a speed is in km/h or mph, and not in {unit!r}")
    speed = amount(numbers.read(number, "speed", row.where), "a speed", row.where, positive=True)
    return speed * SPEED_UNITS[unit]


def kind_of(link: Link) -> str:
    """Its kind of highway. Of a street that was merged from several ways, that of the first."""
    attributes = link.attributes or {}
    ways = ways_in(attributes)
    own = next((x for title, x in attributes.items() if title.lower() in ("highway", "class")), "")
    return (ways[0]["highway"] if ways else "") or "_".join(own.lower().split())


def with_classes(instance: Instance, source: Source) -> Instance:
    """The reader has made a task of each street that a class adds. This applies the other rules."""
    classes, note = read_classes(source)
    kinds = list(map(kind_of, instance.network.links))
    if not any(kinds):
        raise fault(source.name, f"no street of {instance.name} has a `highway` to class it by")
    for kind, own in classes.items():
        if kind not in HIGHWAYS and kind not in kinds:
            raise unknown("kind of highway", kind, sorted(set(filter(None, kinds))), own.where)
    tasks = list(_classed_tasks(instance, [classes.get(kind, RoadClass()) for kind in kinds]))
    notes = [*instance.notes, note]
    if "stops" not in source.given:
        served = Counter(kinds[arc // 2] for x in tasks if (arc := x.ways[0].arc) is not None)
        if not tasks:
            raise fault(source.name, "leaves no street to serve")
        what = "tasks on the whole map" if "area" in source.given else "tasks"
        notes.append(f"{what}: " + ", ".join(f"{count} {x}" for x, count in served.most_common()))
    is_urgent = any("urgency" in own.work for own in classes.values())
    if is_urgent and "latency" not in str(source.asked.objectives).lower():
        warn(f"{source.name}: urgencies count only in latency: give --objectives cost,latency")
    return _with_speeds(replace(instance, tasks=tasks, notes=notes), classes, kinds, source)


def _classed_tasks(instance: Instance, of_link: list[RoadClass]) -> Iterator[Task]:
    remade = set()
    for task in instance.tasks:
        if task.ways[0].arc is None:
            yield task
            continue
        number = task.ways[0].arc // 2
        own = of_link[number]
        if own.serve is False or number in remade:
            continue
        task = _with_work(task, own.work)
        if own.both_sides is None:
            yield task
            continue
        remade.add(number)
        ways = link_ways(number, instance.network.links[number])
        sides = [(way,) for way in ways] if own.both_sides else [ways]
        yield from (task._replace(ways=side) for side in sides)


def _with_work(task: Task, work: Mapping[str, Json]) -> Task:
    """What a street says of itself goes before what its class says."""
    task = checked_task(task, task.number) if work else task
    unset = {name for name in work if getattr(task, name) == UNSET[name]}
    return task._replace(**{name: work[name] for name in unset})


def _with_speeds(
    instance: Instance, classes: Classes, kinds: list[str], source: Source
) -> Instance:
    """A slip road has the speed of its road. Any other has `--speed`, or else the lowest listed."""
    listed = {kind: own.speed for kind, own in classes.items() if own.speed}
    if not listed:
        return instance
    if source.findings.has_travel_times or instance.network.speeds:
        raise fault(source.name, f"{instance.name} says how long each drive takes: give no speeds")
    usual = source.asked.speed or min(listed.values())
    stated = [listed.get(kind) or listed.get(kind.removesuffix("_link")) for kind in kinds]
    notes = list(instance.notes)
    if not source.asked.speed and not all(stated):
        notes.append(f"other roads are driven at {usual:g} km/h, unless you give --speed")
    speeds = list(dict.fromkeys([usual, *filter(None, stated)]))
    network = instance.network
    if len(speeds) > 1:
        both = zip(network.links, stated, strict=True)
        links = [link._replace(profile=speeds.index(own or usual)) for link, own in both]
        factors = [speed / usual for speed in speeds]
        network = replace(network, links=links, speeds=Speeds.steady(factors))
    options = {**instance.options, "speed": usual}
    return replace(instance, network=network, options=options, notes=notes)
