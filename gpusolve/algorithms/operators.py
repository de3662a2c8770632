"""How the algorithms that are built from Population's operators declare themselves."""

from collections.abc import Callable, Mapping
from typing import Any

from gpusolve.engine.algorithm import ARCHIVE, Algorithm, Setting
from gpusolve.engine.evolution import Recipe, Step
from gpusolve.model.problem import Problem
from gpusolve.population.decoding import DECODERS


def evolving(
    name: str,
    summary: str,
    step: Step,
    settings: Mapping[str, Setting],
    *,
    population: int,
    generations: Callable[[Problem], int] | int | None = None,
    decoder: str = "auto",
    **recipe: Any,
) -> Algorithm:
    common = {
        "decoder": Setting(decoder, "how a chromosome is cut into routes", choices=DECODERS),
        "archive": ARCHIVE,
    }
    per_run = tuple(key for key, setting in settings.items() if setting.per_run)
    search = Recipe(step, per_run=per_run, **recipe)
    return Algorithm(
        name,
        summary,
        {**settings, **common},
        search,
        population=population,
        generations=generations,
    )


def users_own(step: Step) -> Algorithm:
    """A function's keyword-only parameters are its settings, and their defaults say their types."""
    defaults = getattr(step, "__kwdefaults__", None) or {}
    settings = {
        name: Setting(value, "", low=-float("inf"), whole=type(value) is int)
        for name, value in defaults.items()
    }

    def with_settings(population: Any, now: Any) -> Any:
        return step(population, now, **{name: getattr(now, name) for name in defaults})

    name = getattr(step, "__name__", type(step).__name__)
    return evolving(name, "", with_settings, settings, population=100, keys=True)
