"""A study's runs, with the names that its report gives them."""

import json
import re
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from gpusolve.report.document.content import Cell
from gpusolve.solver.results import NONE_FOUND
from gpusolve.study.analysis.comparison import Comparison, Observation
from gpusolve.study.analysis.effects import LARGER_IS_BETTER, effects
from gpusolve.study.plan import OPTIONS, Plan, Run, problem_of
from gpusolve.study.references import References
from gpusolve.study.store import Digest, Store
from gpusolve.study.summary import INDICATORS, Row
from gpusolve.support.arrays import Floats
from gpusolve.support.records import Record

MOST_ENTRANTS = 24  # in a table
MOST_FINALISTS = 4  # of a race, whose other candidates have only a few runs
MOST_CURVES = 8  # in a figure
LONGEST_NAME = 18
TITLES = {"igd_plus": "IGD+", "evaluations_run": "evaluations"}


class Finished(NamedTuple):
    """A run that has a front."""

    problem: str
    entrant: str
    row: Row
    digest: Digest


class Findings:
    """`rows` are those of the summary, against the references if there are any."""

    def __init__(
        self, store: Store, rows: list[Row], response: str, references: References | None
    ) -> None:
        self.plan = store.plan()
        self.rows = rows
        self.references = references
        self.winner = _winner(store) if self.is_a_race else None
        self.response = response
        self.effects = effects(rows, self.plan.factors, response)
        # With one objective, the hypervolume puts the runs in the same order as their values do.
        is_single = response == "hypervolume" and len(self.plan.objectives) == 1
        self.compared = f"least_{self.plan.objectives[0]}" if is_single else response
        self._folder = _shared_folder(list(self.plan.instances))
        self.finished: list[Finished] = []
        self.unfinished = Counter[tuple[str, ...]]()  # by status, problem, entrant and cause
        self.planned: list[Observation] = []
        self.reference_fronts: dict[str, Floats] = {}
        self._short_names = _short_names(self.plan, rows)
        by_name = {row["run"]: row for row in rows}
        for run in self.plan.runs():
            if row := by_name.get(run.name):  # or else the study has been changed just now
                self._add(run, row, store)
        self.comparison = Comparison(
            self.planned,
            larger_is_better=self.compared in LARGER_IS_BETTER,
            most=MOST_FINALISTS if self.is_a_race else MOST_ENTRANTS,
        )
        best = self.comparison.by_merit[:MOST_CURVES]
        self.drawn = [entrant for entrant in self.comparison.entrants if entrant in best]
        self.best = self._best_values()

    @property
    def is_a_race(self) -> bool:
        """Whether its candidates were proposed and dropped as it went."""
        return self.plan.reach is not None

    @property
    def is_scaled(self) -> bool:
        """Whether what is compared has one scale for all the problems."""
        return self.compared in INDICATORS

    @property
    def full_names(self) -> dict[str, str]:
        """Of the entrants that go by a short one."""
        full = {short: name for name, short in self._short_names.items()}
        return {x: full[x] for x in self.comparison.entrants if x in full}

    def name_of(self, problem: str) -> str:
        """Without the folder that all the instances share."""
        return problem.removeprefix(f"{self._folder}/")

    def _add(self, run: Run, row: Row, store: Store) -> None:
        problem = self.name_of(" ".join(problem_of(run)))
        entrant = _entrant_of(row, self.plan)
        entrant = self._short_names.get(entrant, entrant)
        found_none = NONE_FOUND in (row["cause"] or "")
        self.planned.append(Observation(problem, entrant, run.seed, row[self.compared], found_none))
        if row["status"] == "finished" and (digest := store.digest(self.plan, run)):
            self.finished.append(Finished(problem, entrant, row, digest))
        else:
            self.unfinished[row["status"], problem, entrant, row["cause"]] += 1
        reference = (self.references or {}).get(problem_of(run))
        if reference and reference.front is not None:
            self.reference_fronts[problem] = reference.front

    def _best_values(self) -> dict[str, float]:
        """The least first objective of each problem: its reference's, or else that of any run."""
        if self.references:
            return {x: float(front[:, 0].min()) for x, front in self.reference_fronts.items()}
        best: dict[str, float] = {}
        for run in self.finished:
            best[run.problem] = min(best.get(run.problem, np.inf), run.digest.values[:, 0].min())
        return best


def title_of(column: str) -> str:
    """What a report calls a column of the summary."""
    if column.startswith("least_"):
        return f"least {column.removeprefix('least_')}"
    return TITLES.get(column, column)


def levels_text(levels: Record) -> str:
    """Such as "mosa, temperature=10"."""
    given = {name: Cell.of(level).text for name, level in levels.items() if level is not None}
    algorithm = [given.pop("algorithm")] if "algorithm" in given else []
    return ", ".join([*algorithm, *(f"{name}={level}" for name, level in given.items())])


def _shared_folder(instances: list[str]) -> str:
    folders = map(str, PurePosixPath(instances[0]).parents)
    return next((x for x in folders if all(own.startswith(f"{x}/") for own in instances)), "")


def _entrant_of(row: Row, plan: Plan) -> str:
    return levels_text({x: row[x] for x in plan.factors if x not in OPTIONS}) or row["algorithm"]


def _short_names(plan: Plan, rows: list[Row]) -> dict[str, str]:
    """Settings make a name too long for a figure, so an algorithm's variants are then numbered."""
    examples = {tuple(row[x] for x in plan.factors): row for row in rows}
    variants: dict[str, dict[str, None]] = defaultdict(dict)
    for row in examples.values():
        algorithm = re.sub(r"(?<=\w)\(\w+=.*", "", row["algorithm"])  # without what is bound to it
        variants[algorithm][_entrant_of(row, plan)] = None
    short = {}
    for algorithm, names in variants.items():
        if max(map(len, names)) > max(LONGEST_NAME, len(algorithm)):
            for number, name in enumerate(names, 1):
                short[name] = f"{algorithm} {number}" if len(names) > 1 else algorithm
    is_clear = not any(name in own for own in variants.values() for name in short.values())
    return short if is_clear else {}


def _winner(store: Store) -> str | None:
    """None until the race has ended."""
    with suppress(OSError, ValueError, AttributeError):
        return levels_text(json.loads((store.folder / "best.json").read_bytes()))
    return None
