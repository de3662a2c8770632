"""A thin layer over HiGHS: linear expressions, rows added in batches, and solves that Ctrl-C can end."""

import math
import threading
import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import optional

Linear = Mapping[int, float]  # a coefficient for each variable
INFINITY = math.inf
# Integrality holds to 1e-9, so with numbers up to this the solver's tolerances cannot hide a unit.
TRUSTED = 5 * 10**8


def combination(terms: Iterable[tuple[float, Linear]]) -> dict[int, float]:
    total: dict[int, float] = {}
    for factor, linear in terms:
        for variable, coefficient in linear.items() if factor else ():
            total[variable] = total.get(variable, 0) + factor * coefficient
    return total


def total(variables: Iterable[int], factor: float = 1) -> dict[int, float]:
    return dict.fromkeys(variables, factor)


class Answer(NamedTuple):
    point: NDArray[np.float64] | None
    bound: float  # infinite if there is no solution
    finished: bool

    def value(self, linear: Linear) -> float:
        assert self.point is not None
        return float(
            sum(self.point[variable] * coefficient for variable, coefficient in linear.items())
        )


class Model:
    def __init__(self) -> None:
        self._highspy = optional("highspy", "the exact solver")
        self._highs = highs = self._highspy.Highs()
        # highspy's own handler never lowers the flag again, so one cancelled solve would end all later ones.
        self._stop = stop = threading.Event()
        for callback in highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt:
            callback.subscribe(lambda event: event.interrupt(stop.is_set()))
        options = {
            "output_flag": False,
            "mip_feasibility_tolerance": 1e-9,
            "mip_abs_gap": 0.5,
            "threads": 1,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        self.largest = 0.0  # of all coefficients
        self._variables: list[tuple[float, bool]] = []
        self._rows: list[tuple[float, Linear, float]] = []
        self._passed = self._row_count = 0

    def variable(self, most: float = INFINITY, whole: bool = False) -> int:
        self._variables.append((most, whole))
        return len(self._variables) - 1

    def require(self, low: float, linear: Linear, high: float = INFINITY) -> int:
        self._rows.append((low, linear, high))
        self._row_count += 1
        return self._row_count - 1

    def _flush(self) -> None:
        highs, fresh = self._highs, np.array(self._variables[self._passed :], float).reshape(-1, 2)
        highs.addVars(len(fresh), np.zeros(len(fresh)), fresh[:, 0].copy())
        whole = self._passed + np.flatnonzero(fresh[:, 1]).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        self._passed, rows, self._rows = len(self._variables), self._rows, []
        if rows:
            lows, linears, tops = zip(*rows, strict=True)
            starts = np.cumsum([0, *map(len, linears)], dtype=np.int32)
            indices = np.fromiter((k for linear in linears for k in linear), np.int32)
            values = np.fromiter((c for linear in linears for c in linear.values()), float)
            self.largest = max(self.largest, float(np.abs(values).max(initial=0)))
            values = values.clip(
                -1e14, 1e14
            )  # HiGHS refuses more, and by then nothing is called proven
            highs.addRows(
                len(rows),
                np.array(lows, float),
                np.array(tops, float),
                len(values),
                starts[:-1],
                indices,
                values,
            )

    def limit(self, row: int, high: float, low: float = -INFINITY) -> None:
        self._flush()
        self._highs.changeRowBounds(row, low, high)

    def allow(self, usable: NDArray[np.bool_]) -> None:
        """Lets each of the first variables be 1 if it is usable, and holds it at 0 otherwise."""
        self._flush()
        count = len(usable)
        self._highs.changeColsBounds(
            count, np.arange(count, dtype=np.int32), np.zeros(count), usable.astype(float)
        )

    def least_with_each(self, objective: Linear, seconds: float) -> NDArray[np.float64]:
        """For each variable, a bound on the objective where that variable is at least 1."""
        status, kinds = self._solve(objective, seconds, True), self._highspy.HighsModelStatus
        if status != kinds.kOptimal:
            return np.full(self._passed, INFINITY if status == kinds.kInfeasible else 0.0)
        solution, least = self._highs.getSolution(), self._highs.getInfo().objective_function_value
        reduced = np.where(np.array(solution.col_value) > 0, 0, solution.col_dual)
        return (least + np.maximum(reduced, 0)) * (1 - 1e-7)

    def _solve(self, objective: Linear, seconds: float, relaxed: bool) -> Any:
        deadline, highs = time.perf_counter() + seconds, self._highs
        self._flush()
        costs = np.zeros(self._passed)
        costs[list(objective)] = np.minimum(list(objective.values()), 1e14)
        highs.changeColsCost(self._passed, np.arange(self._passed, dtype=np.int32), costs)
        if (left := deadline - time.perf_counter()) <= 0:
            return None
        highs.clearSolver()
        highs.setOptionValue("time_limit", left)
        highs.setOptionValue("solve_relaxation", relaxed)
        self._stop.clear()
        highs.startSolve()
        try:
            while not highs.wait(0.05)[0]:
                if time.perf_counter() > deadline:
                    self._stop.set()
        except KeyboardInterrupt:
            self._stop.set()
            highs.wait()
            raise
        return highs.getModelStatus()

    def minimise(self, objective: Linear, seconds: float, gap: float = 0.0) -> Answer:
        highs, kinds = self._highs, self._highspy.HighsModelStatus
        highs.setOptionValue("mip_rel_gap", gap)
        if (status := self._solve(objective, seconds, False)) is None:
            return Answer(None, 0, False)
        if status in (kinds.kInfeasible, kinds.kModelEmpty):
            return Answer(None, INFINITY, True)
        about = highs.getInfo()
        point = (
            np.array(highs.getSolution().col_value) if about.primal_solution_status == 2 else None
        )
        usable = status in (kinds.kOptimal, kinds.kTimeLimit, kinds.kInterrupt) and math.isfinite(
            about.mip_dual_bound
        )
        return Answer(
            point, max(about.mip_dual_bound, 0) if usable else 0, status == kinds.kOptimal
        )
