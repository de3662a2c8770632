"""A GPU-parallel population solver for routing with several objectives."""

from importlib import import_module
from typing import TYPE_CHECKING

from gpusolve.support.notebooks import Shown as _Shown
from gpusolve.support.version import __version__ as __version__

_Shown._html_of = lambda shown: import_module("gpusolve.report.notebook").html_of(shown)

# Names load when first used, so that `gpusolve --help` does not wait for NumPy.
_HOMES = {
    "read": "reading",
    "solve": "solver.solve",
    "solve_many": "solver.solve",
    "check": "evaluation.check",
    "evaluate": "solver.today",
    "ranks": "population.ranking",
    "Problem": "model.problem.problem",
    "VehicleType": "model.problem.fleet",
    "Dimension": "tables.users_dimension",
    "Result": "model.result.result",
    "Population": "population.population",
    "Study": "study.study",
    "InputError": "support.errors",
    "NoSolutionError": "support.errors",
    "DeviceError": "support.errors",
}
__all__ = [
    "DeviceError",
    "Dimension",
    "InputError",
    "NoSolutionError",
    "Population",
    "Problem",
    "Result",
    "Study",
    "VehicleType",
    "check",
    "evaluate",
    "ranks",
    "read",
    "solve",
    "solve_many",
]

if TYPE_CHECKING:
    from gpusolve.evaluation.check import check
    from gpusolve.model.problem.fleet import VehicleType
    from gpusolve.model.problem.problem import Problem
    from gpusolve.model.result.result import Result
    from gpusolve.population.population import Population
    from gpusolve.population.ranking import ranks
    from gpusolve.reading import read
    from gpusolve.solver.solve import solve, solve_many
    from gpusolve.solver.today import evaluate
    from gpusolve.study.study import Study
    from gpusolve.support.errors import DeviceError, InputError, NoSolutionError
    from gpusolve.tables.users_dimension import Dimension
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'gpusolve' has no attribute {name!r}")
        return getattr(import_module(f"gpusolve.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
