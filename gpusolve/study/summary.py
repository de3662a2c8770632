"""One row for each run, with its indicators against its instance's pooled front."""

from itertools import groupby
from typing import Any

import numpy as np

from gpusolve.io.spreadsheet import csv_text
from gpusolve.model.errors import InputError, warn
from gpusolve.model.files import write_atomically
from gpusolve.study import indicators
from gpusolve.study.store import Store

Row = dict[str, Any]
INDICATORS = ("hypervolume", "igd_plus", "epsilon")


def _add_indicators(rows: list[Row], fronts: list[Any]) -> None:
    scaled = list(map(indicators.normaliser(fronts), fronts))
    best = indicators.non_dominated(np.concatenate(scaled))
    try:
        for row, front in zip(rows, scaled, strict=True):
            values = (
                indicators.hypervolume(front),
                indicators.igd_plus(front, best),
                indicators.epsilon(front, best),
            )
            row.update(zip(INDICATORS, (round(value, 8) for value in values), strict=True))
    except InputError as error:
        warn(f"the summary has no indicators: {error}")


def summary_rows(store: Store) -> list[Row]:
    plan, present, failed, rows = store.plan(), store.names("runs"), store.names("failed"), []
    given = list(
        dict.fromkeys(
            [
                "algorithm",
                "population",
                *plan.factors,
                *(key for cell in plan.cells.values() for key in cell),
            ]
        )
    )
    least = [f"least_{name}" for name in plan.objectives]
    blank = dict.fromkeys(["seconds", "generations_run", "solutions", *least, *INDICATORS, "cause"])
    for _, runs in groupby(plan.runs(), lambda run: run.instance):
        finished, fronts = [], []
        for run in runs:
            row = {"run": run.name, "instance": run.instance, "seed": run.seed} | {
                key: run.cell.get(key) for key in given
            }
            rows.append(row := row | {"status": "missing"} | blank)
            if digest := run.name in present and store.digest(plan, run):
                row.update(zip(least, digest.values.min(axis=0).tolist(), strict=True))
                row.update(status="finished", seconds=digest.seconds, solutions=len(digest.values))
                row["generations_run"] = digest.generations
                finished.append(row)
                fronts.append(digest.values.astype(float))
            elif run.name in present:
                row["status"] = "damaged"
            elif run.name in failed:
                row.update(status="failed", cause=store.cause(run.name))
        if finished:
            _add_indicators(finished, fronts)
    return rows


def write_summary(store: Store, retries: int = 2) -> list[Row]:
    """Shards that end together each write it, so one that sees new runs afterwards writes it again."""
    seen, rows = store.names("runs"), summary_rows(store)
    write_atomically(
        store.folder / "summary.csv", csv_text(list(rows[0]), (row.values() for row in rows))
    )
    return write_summary(store, retries - 1) if retries and store.names("runs") != seen else rows
