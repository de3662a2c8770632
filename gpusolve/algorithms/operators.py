"""How the algorithms that are built from Population's operators declare themselves."""

import math
from collections.abc import Callable, Mapping

from gpusolve.engine.algorithm import Algorithm
from gpusolve.engine.evolution import Now, Recipe, Step
from gpusolve.engine.settings import ARCHIVE, Setting, Value
from gpusolve.model.problem import Problem
from gpusolve.population.decoding import DECODERS
from gpusolve.population.population import Population


def evolving(
    name: str,
    summary: str,
    step: Step,
    settings: Mapping[str, Setting],
    *,
    population: int,
    generations: Callable[[Problem], int] | int | None = None,
    decoder: str = "auto",
    first: Step | None = None,
    keys: bool = False,
    automatic: Callable[[Problem], Mapping[str, Value]] = lambda problem: {},
) -> Algorithm:
    """An algorithm that applies `step` to the population once a generation.

    `first` prepares the random population, `keys` keeps random keys in it, and `automatic` gives
    the values of the settings whose default is AUTO.
    """
    common = {
        "decoder": Setting(decoder, "how a chromosome is cut into routes", choices=DECODERS),
        "archive": ARCHIVE,
    }
    per_run = tuple(key for key, setting in settings.items() if setting.per_run)
    return Algorithm(
        name,
        summary,
        {**settings, **common},
        Recipe(step, first, keys, per_run, automatic),
        population=population,
        generations=generations,
    )


def users_own(step: Step) -> Algorithm:
    """A function's keyword-only parameters are its settings, and their defaults say their types."""
    defaults = getattr(step, "__kwdefaults__", None) or {}
    settings = {
        name: Setting(value, "", low=-math.inf, whole=type(value) is int)
        for name, value in defaults.items()
    }

    def with_settings(population: Population, now: Now) -> Population:
        return step(population, now, **{name: getattr(now, name) for name in defaults})

    name = getattr(step, "__name__", type(step).__name__)
    return evolving(name, "", with_settings, settings, population=100, keys=True)
