"""Makes the default search's choices for one run, and says what it asks of a device."""

from gpusolve.algorithms.anneal import local_tables, tuning
from gpusolve.algorithms.anneal.chains import finds_per_chain
from gpusolve.algorithms.anneal.schedule import schedule
from gpusolve.construction.starts import first_method
from gpusolve.engine.planner import Demand
from gpusolve.engine.search import Outlook
from gpusolve.engine.settings import AUTO, Settings, settle
from gpusolve.model.problem.problem import Problem
from gpusolve.population.rooms import WHOLE, Division, build_for, may_share
from gpusolve.population.sizing import ensure_population_fits, population_bytes
from gpusolve.support.errors import InputError
from gpusolve.tables.route_counts import can_stretch, route_sets
from gpusolve.tables.tables import builds_hastily

PART_TABLE_COPIES = 120  # the parts' own tables of a chain take as much as so many plans
PLAN_COPIES = 5  # that a chain needs at its peak, besides its finds


def divisions(problem: Problem, settings: Settings) -> tuple[Division, Division]:
    """The one that the settings ask for, and the one in whole routes that follows stretches."""
    tries = tuning.tries_of_a_part(settings)
    asked = Division(settings["parts"], tries, settings["stretch"])
    return asked, Division(route_sets(problem), tries, 0) if asked.stretch else asked


def prepared(run: Outlook, size: int | None, settings: Settings) -> tuple[int, Demand]:
    """See engine.search.Method."""
    size = _settled(run, size, settings)
    division, _ = divisions(run.problem, settings)
    _ensure_divisible(run.problem, division, size, settings["tries"])
    chains = size // settings["tries"]
    copies = PLAN_COPIES + finds_per_chain(run.tasks, run.objectives, chains)
    if division != WHOLE:
        copies += -(-PART_TABLE_COPIES // settings["tries"])
    ensure_population_fits(run.problem, run.device, size, copies)
    kernel, resident = build_for(run, division)
    teams = chains * division.parts * division.tries
    steps = size * settings["steps"]
    demand = Demand(
        shape=_shape(run, chains, settings),
        kernel=kernel,
        teams=teams,
        resident=resident,
        seconds=steps / teams / tuning.team_speed(run),
        work=steps / tuning.thread_speed(run),
        tasks=run.tasks,
        bytes=population_bytes(run.problem, size, copies),
    )
    return size, demand


def _settled(run: Outlook, size: int | None, settings: Settings) -> int:
    """Settles the settings that are AUTO, and returns the population's size."""
    problem = run.problem
    left_to_us = settings["parts"] == settings["tries"] == AUTO
    automatic = tuning.coarse_division(run)
    parts = automatic["parts"] if settings["parts"] == AUTO else settings["parts"]
    if not size:
        _, resident = build_for(run, Division(parts, 1, automatic["stretch"]))
        size = tuning.population(run, parts, resident)
    if left_to_us and parts == 1:
        settle(settings, tuning.focused(run, size, settings))
    settle(settings, automatic | {"first": first_method(problem), "focus": 0, "rounds": 1})
    settle(settings, {"tries": tuning.tries(problem, size, settings["parts"])})
    settle(settings, schedule(run, size, settings))
    return size


def _shape(run: Outlook, chains: int, settings: Settings) -> tuple[object, ...]:
    """Whatever decides which launches a generation has."""
    problem = run.problem
    host = run.host
    own = divisions(problem, settings)
    looks = host.geometry and (
        host.geometry.cost_of_a_look,
        host.geometry.symmetric,
        host.geometry.scores_by_points,
    )
    return (
        own,
        tuple(local_tables.are_wanted(host, run.tasks, each.parts) for each in own),
        (host.models, may_share(host, host.models.tabled), looks),
        finds_per_chain(run.tasks, run.objectives, chains),
        builds_hastily(problem),
        bool(problem.limits) and own[0] != WHOLE,
    )


def _ensure_divisible(problem: Problem, division: Division, size: int, tries: int) -> None:
    if division.stretch and not can_stretch(problem):
        raise InputError(
            "the setting stretch needs one depot and one vehicle type, and no rule beyond lengths and loads"
        )
    if tries > size:
        raise InputError(f"the setting tries can be at most the population, {size}")
