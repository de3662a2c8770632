"""Recognises a file's format from its content, and reads it into the draft of a problem."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace

from gpusolve.io.format import Format
from gpusolve.io.inputs import Asked, Files
from gpusolve.io.maps.classes import read_classes
from gpusolve.io.reading_options import ReadingOptions
from gpusolve.io.registry import formats
from gpusolve.io.settling import settled
from gpusolve.io.side_files import SIDE_FILES
from gpusolve.io.text import Source
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.origin import Draft, Origin
from gpusolve.model.problem.tasks import Task, checked_task
from gpusolve.model.roads.conditions import Hours
from gpusolve.model.roads.road_rules import ROAD_OPTIONS, RoadRules
from gpusolve.support.errors import Notice, counted, fault, warn
from gpusolve.support.numbers import Notation
from gpusolve.support.option_forms import Form, checked_values, declared_options, flag_of
from gpusolve.support.records import Json, Record
from gpusolve.support.revisions import in_force

READING = tuple(declared_options(ReadingOptions))
PATHS = [name for name, own in declared_options(ReadingOptions).items() if own.form is Form.PATH]
# Every table heeds these, also one beside the problem's own file.
OF_TABLES = ("columns", "decimal", "ignore_column")


def stated_options(reading: Record) -> Record:
    """The options of reading that say something, checked."""
    stated = {
        name: value for name, value in reading.items() if value or (name, value) == ("tolerance", 0)
    }
    return checked_values(ReadingOptions, stated)


def read_draft(path: str, files: Files, reading: Record, origin: Origin) -> Draft:
    """`reading` holds the stated options of ReadingOptions."""
    asked = Asked(origin.asked)
    source = Source("", b"", reading, asked, files).beside(path)
    steps = _Steps(source, last_opening=0)
    instance, options = settled(_instance(source, steps), source, origin.asked)
    if steps.roads.traveller.has_met_conditions:
        later = _Steps(source, _last_opening(instance.tasks))
        if later.roads.hours != steps.roads.hours:  # the windows keep vehicles out for longer
            with warnings.catch_warnings(action="ignore", category=Notice):
                instance, options = settled(_instance(source, later), source, origin.asked)
    found = replace(origin, reading=steps.heeded_options, depends_on=frozenset(asked.consulted))
    return Draft(instance, options, found)


def _last_opening(tasks: Iterable[Task]) -> float:
    timed = (checked_task(task, 0) for task in tasks if task.windows or task.release)
    return max((max([x.release, *(opens for opens, _ in x.windows)]) for x in timed), default=0)


class _Steps:
    """Calls each step of a reading with the options that it has parameters for."""

    def __init__(self, source: Source, last_opening: float) -> None:
        self.reading = dict(source.given)
        hours = Hours.of_shift(source.asked.leave, source.asked.shift, last_opening)
        has_tip = bool(source.asked.tip or source.asked.refill)
        self.roads = RoadRules.of(self.reading, has_tip, hours)
        if "classes" in self.reading:
            classes, _ = read_classes(source.beside(self.reading["classes"]))
            self.roads = self.roads.also_serving([x for x in classes if classes[x].serve])
        self.offered = self.reading | {"roads": self.roads}
        self.heeded = {"encoding", "crs", "far_stops", *SIDE_FILES}

    def call(self, step: Callable[..., Json], *arguments: object) -> Json:
        step = in_force(step)
        names = list(inspect.signature(step).parameters)[len(arguments) :]
        self.heeded.update(names, ROAD_OPTIONS * ("roads" in names))
        return step(*arguments, **{x: self.offered[x] for x in names if x in self.offered})

    @property
    def heeded_options(self) -> Record:
        return {name: value for name, value in self.reading.items() if name in self.heeded}


def _format_of(source: Source) -> Format:
    for candidate in formats():
        if candidate.recognises(source):
            return candidate
    cause = "is XML, but neither GraphML nor OpenStreetMap data" if source.head else "is empty"
    raise fault(source.name, cause)


def _instance(source: Source, steps: _Steps) -> Instance:
    chosen = _format_of(source)
    reader = steps.call(chosen.read, source) if chosen.picks_reader else chosen.read
    instance = replace(steps.call(reader, source), name=source.name)
    if steps.heeded_options.get("both_sides"):
        instance = _with_note_of_sides(instance)
    if "sheet" in steps.heeded:  # it speaks of one file
        steps.offered.pop("sheet", None)
    for name in filter(steps.reading.__contains__, SIDE_FILES):
        instance = steps.call(SIDE_FILES[name], instance, source.beside(steps.reading[name]))
    if source.findings.titles:
        steps.heeded.update(OF_TABLES)
    for name in sorted(steps.reading.keys() - steps.heeded):
        flag = flag_of(name, declared_options(ReadingOptions)[name])
        warn(f"{source.name}: {flag} has no effect on a file of this format")
    notation = Notation(source.findings.separator, steps.reading.get("decimal"))
    return replace(instance, notation=notation) if source.findings.titles else instance


def _with_note_of_sides(instance: Instance) -> Instance:
    arcs = [task.ways[0].arc for task in instance.tasks if task.demand]
    doubled = len(arcs) - len({arc // 2 for arc in arcs if arc is not None})
    note = f"each side has the whole demand of its street, on {counted(doubled, 'street')}"
    return replace(instance, notes=[*instance.notes, note]) if doubled else instance
