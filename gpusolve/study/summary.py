"""One row for each run, with its indicators against its problem's pooled or reference front."""

from collections import defaultdict
from itertools import groupby
from pathlib import Path

import numpy as np

from gpusolve.io.tables.spreadsheet import csv_text
from gpusolve.study import indicators
from gpusolve.study.plan import Plan, problem_of
from gpusolve.study.references import Reference, References
from gpusolve.study.store import Store
from gpusolve.support.errors import InputError, warn
from gpusolve.support.files import write_atomically
from gpusolve.support.records import Record

Row = Record
INDICATORS = ("hypervolume", "igd_plus", "epsilon")
DECIMALS = 8  # of an indicator
AGAINST_REFERENCE = ("problem", "reference", "new_points", "points_beaten")  # columns
MEASURED = "summary-reference.csv"  # summary.csv never depends on references


def summary_rows(store: Store, references: References | None = None) -> list[Row]:
    """A row for every run of the plan, finished or not."""
    plan = store.plan()
    present = store.names("runs")
    failed = store.names("failed")
    given = _given_columns(plan)
    least = [f"least_{name}" for name in plan.objectives]
    bounds = [f"bound_{name}" for name in plan.objectives if "bound" in given]
    spent = ["seconds", "generations_run", "evaluations_run"]
    measured = [*spent, "solutions", *least, *bounds, *INDICATORS, "cause"]
    blank = dict.fromkeys([*measured, *(AGAINST_REFERENCE if references else ())])
    rows = []
    for _, runs in groupby(plan.runs(), lambda run: run.instance):
        finished = defaultdict(list)
        fronts = defaultdict(list)
        for run in runs:
            row: Row = {"run": run.name, "instance": run.instance, "seed": run.seed}
            row |= {key: _flat(run.cell.get(key)) for key in given}
            row |= {"status": "missing"} | blank
            rows.append(row)
            if digest := run.name in present and store.digest(plan, run):
                own = [f"least_{name}" for name in digest.objectives]
                row.update(zip(own, digest.values.min(axis=0).tolist(), strict=True))
                row.update(status="finished", seconds=digest.seconds, solutions=len(digest.values))
                row.update(generations_run=digest.generations, evaluations_run=digest.evaluations)
                if bounds and digest.bound:
                    own = [f"bound_{name}" for name in digest.objectives]
                    row.update(zip(own, digest.bound, strict=True))
                finished[problem_of(run)].append(row)
                fronts[problem_of(run)].append(digest.values.astype(float))
            elif run.name in present:
                row["status"] = "damaged"
            elif run.name in failed:
                row.update(status="failed", cause=store.cause(run.name))
        for problem, own_rows in finished.items():
            try:
                if not references:
                    _add_indicators(own_rows, fronts[problem])
                elif problem in references:  # or else its first run has only just ended
                    _measure(own_rows, fronts[problem], " ".join(problem), references[problem])
            except InputError as error:
                warn(f"the summary has no indicators: {error}")
    return rows


def write_summary(store: Store, retries: int = 2) -> list[Row]:
    """Write summary.csv, and return its rows.

    Shards that end together each write it, so one that sees new runs afterwards writes it again.
    """
    seen = store.names("runs")
    rows = summary_rows(store)
    write_rows(store.folder / "summary.csv", rows)
    if retries and store.names("runs") != seen:
        return write_summary(store, retries - 1)
    return rows


def write_rows(path: Path, rows: list[Row]) -> None:
    """As a table for spreadsheets."""
    write_atomically(path, csv_text(list(rows[0]), (row.values() for row in rows)))


def _flat(value: object) -> object:
    """A level as one cell of a table."""
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def _given_columns(plan: Plan) -> list[str]:
    in_cells = [key for cell in plan.cells.values() for key in cell]
    return list(dict.fromkeys(["algorithm", "population", *plan.factors, *in_cells]))


def _add_indicators(rows: list[Row], fronts: list[indicators.Front]) -> None:
    scaled = list(map(indicators.normaliser(fronts), fronts))
    best = indicators.non_dominated(np.concatenate(scaled))
    for row, front in zip(rows, scaled, strict=True):
        row.update(_indicators(front, best))


def _measure(
    rows: list[Row], fronts: list[indicators.Front], problem: str, reference: Reference
) -> None:
    """A run's figures depend on it and the reference alone, so they hold beyond this study."""
    for row in rows:
        row.update(problem=problem, reference=reference.origin)
    if reference.front is None:
        return
    best = indicators.scaled_by(reference.front, reference.front)
    volume = indicators.hypervolume(best)
    for row, front in zip(rows, fronts, strict=True):
        row.update(_indicators(indicators.scaled_by(reference.front, front), best, volume))
        row["new_points"] = len(front) - indicators.covered(reference.front, front)
        row["points_beaten"] = indicators.dominated(front, reference.front)


def _indicators(front: indicators.Front, best: indicators.Front, unit_volume: float = 1) -> Row:
    return {
        "hypervolume": round(indicators.hypervolume(front) / unit_volume, DECIMALS),
        "igd_plus": round(indicators.igd_plus(front, best), DECIMALS),
        "epsilon": round(indicators.epsilon(front, best), DECIMALS),
    }
