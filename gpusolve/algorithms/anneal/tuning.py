"""The default search's automatic choices: the population, and how to divide a problem."""

import math

from gpusolve.engine.planner import WARP_SPEED
from gpusolve.engine.search import Outlook
from gpusolve.engine.settings import Settings
from gpusolve.model.problem.problem import Problem
from gpusolve.population.chain_states import lead_objective
from gpusolve.population.sizing import largest_population
from gpusolve.tables.route_counts import FEWEST_ROUTES, LARGE, PART, can_stretch, route_sets

# Nominal steps a second on one CPU thread. They only choose defaults, which the result records.
SPEEDS = {"plain": 250_000, "mixed": 150_000, "slow": 30_000}
SLOW_DIMENSIONS = {"duration", "latency", "priority", "schedule", "shipments"}
COARSE_PART = 12_000
STRETCH = 60  # tasks in a stretch
WIDE = 128  # members, from which a population may work on the parts of one chain
FOCUS_FROM = 500  # tasks
FOCUSED_ROUNDS = 4
STEPS_PER_TASK = 1500  # a chain's worth: with fewer, longer chains beat more chains


def _single(problem: Problem) -> bool:
    """Whether there is one objective, and it can guide the search alone."""
    return len(problem.objectives) == 1 and lead_objective(problem) == 0


def division(problem: Problem) -> dict[str, int]:
    """The settings `parts` and `stretch`."""
    if len(problem.tasks) < LARGE:
        return {"parts": 1, "stretch": 0}
    parts = len(problem.tasks) // PART
    sets = route_sets(problem)
    if 2 * sets < parts and can_stretch(problem):
        return {"parts": parts, "stretch": STRETCH}
    return {"parts": sets, "stretch": 0}


def coarse_division(run: Outlook) -> dict[str, int]:
    """The same for a CPU with a time limit, where parts need only keep the threads busy.

    A task's neighbours in other parts are lost to it, so large parts do more with each step. Small
    ones are still needed for stretches, and for tables of their own.
    """
    fine = division(run.problem)
    host = run.host
    needs_small = fine["stretch"] or (host.geometry and not host.geometry.scores_by_points)
    if run.device.wide or not run.budget.seconds or needs_small:
        return fine
    threads = math.ceil(run.device.teams / (run.runs * _fewest_chains(run.problem)))
    parts = threads * math.ceil(run.tasks / (threads * COARSE_PART))
    return {"parts": min(parts, fine["parts"]), "stretch": 0}


def _fewest_chains(problem: Problem) -> int:
    if _single(problem):
        return 1
    return 8 if problem.uses("overlap") else 4


def thread_speed(run: Outlook) -> float:
    """Nominal steps a second, on one CPU thread."""
    problem = run.problem
    is_slow = run.host.tight_windows or problem.dimensions & SLOW_DIMENSIONS
    if is_slow or any(each.formulas for each in problem.objectives):
        return SPEEDS["slow"]
    return SPEEDS["plain" if run.host.models.tabled == "plain" else "mixed"]


def team_speed(run: Outlook) -> float:
    """The same for a team of the run's device."""
    return thread_speed(run) * (WARP_SPEED if run.device.wide else 1)


def population(run: Outlook, parts: int, teams: int) -> int:
    """On a GPU, as many chains as fill it. On a CPU, as many as the time gives enough steps.
    The device runs so many `teams` of the search at once."""
    fewest = _fewest_chains(run.problem)
    if evaluations := run.budget.evaluations:  # the same on every device
        return min(max(round(evaluations / (STEPS_PER_TASK * run.tasks)), fewest), 64, evaluations)
    if run.device.wide:
        return max(
            min(teams // (run.runs * parts), largest_population(run.problem, run.device, 8)), 4
        )
    if not run.budget.seconds:
        return 16
    if parts > 1:
        return max(fewest, math.ceil(teams / parts))
    steps = run.budget.seconds * team_speed(run) * teams / run.runs
    size = min(max(round(steps / (STEPS_PER_TASK * run.tasks)), fewest), 64)
    return math.ceil(size / teams) * teams


def tries(problem: Problem, size: int, parts: int) -> int:
    """The gains of parts add up, so a divided problem needs only a chain for each weight."""
    return max(size // (1 if _single(problem) else 8), 1) if parts > 1 else 1


def steps_each(run: Outlook, size: int, parts: int, steps: int) -> float:
    """About how many steps a member of the population takes in the whole run."""
    if run.budget.evaluations:
        return run.budget.evaluations / size
    if not run.budget.seconds:
        return (run.budget.generations or 1) * steps
    return run.budget.seconds * team_speed(run) * min(run.device.teams / (size * run.runs), parts)


def _focuses_well(problem: Problem) -> bool:
    """Focusing has been measured only on problems with one vehicle type, and at most with times."""
    return len(problem.fleet) == 1 and not problem.formulas and not problem.round_features


def focused(run: Outlook, size: int, own: Settings) -> dict[str, int]:
    """The settings that turn a wide population into one deep chain, where that pays.

    Many chains that each have too few steps all end far from the best. So the members share out the
    parts of one chain instead, and each part keeps its best try. On streets, that ends worse than
    independent chains do.
    """
    problem = run.problem
    if size < WIDE or not _single(problem) or not _focuses_well(problem):
        return {}
    if run.tasks < FOCUS_FROM or any(task.ways[0].arc is not None for task in problem.tasks):
        return {}
    wanted = STEPS_PER_TASK * run.tasks / steps_each(run, size, 1, own["steps"])
    parts = min(round(wanted), run.usual_routes // FEWEST_ROUTES)
    if parts < 2:
        return {}
    return {"parts": parts, "tries": size, "focus": 1, "rounds": FOCUSED_ROUNDS}


def tries_of_a_part(own: Settings) -> int:
    """How many teams work on each part of a chain."""
    return max(own["tries"] // own["parts"], 1) if own["focus"] else own["tries"]
