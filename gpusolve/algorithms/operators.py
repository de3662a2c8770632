"""How the algorithms that are built from Population's operators declare themselves."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import cast

from gpusolve.algorithms.sharing import names_used, sharing_of
from gpusolve.engine.algorithm import Algorithm, Sharing
from gpusolve.engine.evolution import Recipe, Step
from gpusolve.engine.now import Now
from gpusolve.engine.settings import (
    ARCHIVE,
    PATIENCE,
    OwnSetting,
    Setting,
    Value,
    is_plain,
    plain_value,
)
from gpusolve.model.problem.problem import Problem
from gpusolve.population.decoding import DECODERS
from gpusolve.population.each import Each
from gpusolve.population.population import Population
from gpusolve.support.callables import fingerprint_of, name_of
from gpusolve.support.errors import InputError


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
    sharing: Sharing = Sharing.LAUNCHES,
    searches: bool = False,
    takes_rounds: bool = True,
) -> Algorithm:
    """An algorithm that applies `step` to the population once a generation.

    `first` prepares the random population, `keys` keeps random keys in it, and `automatic` gives
    the values of the settings whose default is AUTO. A step that looks at its population, or has a
    memory, cannot share launches. One that inserts or anneals `searches`.
    """
    common = {
        "decoder": Setting(decoder, "how a chromosome is cut into routes", choices=DECODERS),
        "archive": ARCHIVE,
        "patience": settings.get("patience", PATIENCE),
    }
    return Algorithm(
        name,
        summary,
        {**settings, **common},
        Recipe(step, first, keys, searches, automatic),
        population=population,
        generations=generations,
        sharing=sharing,
        takes_functions=True,
        takes_rounds=takes_rounds,
    )


def users_own(step: Step) -> Algorithm:
    """A function's keyword-only parameters are its settings, and their defaults say their types."""
    signature = inspect.signature(step)
    try:
        signature.bind("population", "now")
    except TypeError as error:
        usage = f"{name_of(step)}(population, now, *, setting=default)"
        raise InputError(f"an algorithm must have the form {usage}: {error}") from error
    parameters = signature.parameters.values()
    defaults = {x.name: plain_value(x.default) for x in parameters if x.kind is x.KEYWORD_ONLY}
    settings = {
        name: OwnSetting(
            cast(Value, value), "", low=-math.inf, whole=type(value) is int, per_run=True
        )
        for name, value in defaults.items()
        if is_plain(value)
    }

    def with_settings(population: Population, now: Now) -> Population:
        values = {name: plain_value(getattr(now, name)) for name in settings}
        changed = {
            name: value
            for name, value in values.items()
            if isinstance(value, Each) or value != defaults[name]
        }
        return step(population, now, **changed)

    names = names_used(step)
    algorithm = evolving(
        name_of(step),
        "",
        with_settings,
        settings,
        population=100,
        keys=True,
        sharing=sharing_of(names),
        searches=bool(names & {"insert", "anneal"}),
    )
    return replace(algorithm, function=step, code=fingerprint_of(step))
