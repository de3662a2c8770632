"""The default search's automatic choices: how to divide a problem, the population, and the heat."""

import math

from gpusolve.engine.pacing import Budget
from gpusolve.engine.settings import Settings
from gpusolve.model.problem import Problem
from gpusolve.population.batch import Batch
from gpusolve.population.chain_states import lead_objective
from gpusolve.population.route_counts import routes_needed
from gpusolve.population.sizing import largest_population
from gpusolve.population.tables import has_steady_windows

# Nominal steps a second on one CPU thread. They only choose defaults, which the result records.
SPEEDS = {"plain": 250_000, "mixed": 150_000, "ordered": 30_000}
WARP_SPEED = 0.05  # a guess at a warp's speed against a thread's
TINY = 12  # tasks, as in kernels/select.cu
SMALL = 60  # tasks below which chains have steps to spare, and start hotter
LARGE = 1500  # tasks from which a chain is divided
PART = 300  # tasks in a part
COARSE_PART = 12_000
STRETCH = 60  # tasks in a stretch
FEWEST_ROUTES = 4  # in a part
WIDE = 128  # members, from which a population may work on the parts of one chain
FOCUS_FROM = 500  # tasks
FOCUSED_ROUNDS = 4
LAST_HEAT = 0.04  # as a share of the usual drive between tasks
LEAST_PASSING_SHARE = 0.02
OVERLAP_HEAT = 2.0  # a border between two routes moves only across states that share more junctions
FLEET_HEAT = 2.0  # with several vehicle types or depots
WINDOW_HEAT = 2.5  # windows and prizes, too, fix the routes' courses while a chain is still hot
WINDOW_RECOVERY = 4  # times as much heat as other problems, for a budget
WINDOW_LAST_HEAT = 0.03  # at least, since the nearest tasks can seldom follow each other
FEASIBLE = 0.4
WINDOW_FEASIBLE = (
    0.7  # several penalties swing at once, and each late route takes many steps to mend
)
LEAST_HEAT = 0.05
STEPS_PER_HEAT = 200  # for each task, that a chain needs to recover from a first heat of 1
HEAT_PER_DOUBLING = 0.28  # of the tries of a part
STEPS_PER_TASK = 1500  # a chain's worth: with fewer, longer chains beat more chains


def _single(problem: Problem) -> bool:
    """Whether there is one objective, and it can guide the search alone."""
    return len(problem.objectives) == 1 and lead_objective(problem) == 0


def can_divide(problem: Problem) -> bool:
    """Whether parts can be improved apart. A formula may depend on all the routes at once."""
    return len(problem.fleet) == 1 and not problem.formulas and not problem.round_features


def can_stretch(problem: Problem) -> bool:
    """Whether routes can be cut into stretches: a stretch knows only its length and load."""
    return len(problem.depot_pairs) == 1 and not problem.ordered


def route_sets(problem: Problem) -> int:
    """How many parts whole routes can make."""
    return max(min(len(problem.tasks) // PART, routes_needed(problem) // FEWEST_ROUTES), 1)


def division(problem: Problem) -> dict[str, int]:
    """The settings `parts` and `stretch`."""
    if len(problem.tasks) < LARGE or not can_divide(problem):
        return {"parts": 1, "stretch": 0}
    parts = len(problem.tasks) // PART
    sets = route_sets(problem)
    if 2 * sets < parts and can_stretch(problem):
        return {"parts": parts, "stretch": STRETCH}
    return {"parts": sets, "stretch": 0}


def coarse_division(batch: Batch, budget: Budget) -> dict[str, int]:
    """The same for a CPU with a time limit, where parts need only keep the threads busy.

    A task's neighbours in other parts are lost to it, so large parts do more with each step. Small
    ones are still needed for stretches, and for tables of their own.
    """
    fine = division(batch.problem)
    host = batch.tables.host
    needs_small = fine["stretch"] or host.search_model == "untabled"
    if batch.backend.wide or not budget.seconds or needs_small:
        return fine
    threads = math.ceil(batch.backend.teams / (batch.runs * _fewest_chains(batch.problem)))
    parts = threads * math.ceil(batch.tasks / (threads * COARSE_PART))
    return {"parts": min(parts, fine["parts"]), "stretch": 0}


def _fewest_chains(problem: Problem) -> int:
    if _single(problem):
        return 1
    return 8 if problem.uses("overlap") else 4


def _speed(batch: Batch) -> float:
    model = "mixed" if batch.problem.round_features and not batch.problem.timed else None
    return SPEEDS[model or batch.tables.host.tabled_model] * (
        WARP_SPEED if batch.backend.wide else 1
    )


def population(batch: Batch, budget: Budget, parts: int) -> int:
    """On a GPU, as many chains as fill it. On a CPU, as many as the time gives enough steps."""
    teams = batch.backend.teams
    fewest = _fewest_chains(batch.problem)
    if batch.backend.wide:
        return max(min(teams // (batch.runs * parts), largest_population(batch, 8)), 4)
    if not budget.seconds:
        return 16
    if parts > 1:
        return max(fewest, math.ceil(teams / parts))
    steps = budget.seconds * _speed(batch) * teams / batch.runs
    size = min(max(round(steps / (STEPS_PER_TASK * batch.tasks)), fewest), 64)
    return math.ceil(size / teams) * teams


def tries(problem: Problem, size: int, parts: int) -> int:
    """The gains of parts add up, so a divided problem needs only a chain for each weight."""
    return max(size // (1 if _single(problem) else 8), 1) if parts > 1 else 1


def _steps_each(batch: Batch, budget: Budget, size: int, parts: int, steps: int) -> float:
    """About how many steps a member of the population takes in the whole run."""
    if not budget.seconds:
        return (budget.generations or 1) * steps
    return budget.seconds * _speed(batch) * min(batch.backend.teams / (size * batch.runs), parts)


def focused(batch: Batch, budget: Budget, size: int, own: Settings) -> dict[str, int]:
    """The settings that turn a wide population into one deep chain, where that pays.

    Many chains that each have too few steps all end far from the best. So the members share out the
    parts of one chain instead, and each part keeps its best try. On streets, that ends worse than
    independent chains do.
    """
    problem = batch.problem
    if size < WIDE or not _single(problem) or not can_divide(problem):
        return {}
    if batch.tasks < FOCUS_FROM or any(task.ways[0].arc is not None for task in problem.tasks):
        return {}
    wanted = STEPS_PER_TASK * batch.tasks / _steps_each(batch, budget, size, 1, own["steps"])
    parts = min(round(wanted), batch.usual_routes // FEWEST_ROUTES)
    if parts < 2:
        return {}
    return {"parts": parts, "tries": size, "focus": 1, "rounds": FOCUSED_ROUNDS}


def tries_of_a_part(own: Settings) -> int:
    """How many teams work on each part of a chain."""
    return max(own["tries"] // own["parts"], 1) if own["focus"] else own["tries"]


def _weights(problem: Problem) -> tuple[float, float]:
    """At weight 1 a vehicle is worth a whole route's cost, though one more often saves far less."""
    lead = lead_objective(problem)
    others = [set(each.weights) for k, each in enumerate(problem.objectives) if k != lead]
    if lead >= 0 and {"vehicles"} in others:
        return 0.02, 10.0 if len(others) == 1 else 60.0
    return 0.3 if len(problem.objectives) > 1 else 3.0, 60.0


def _sets_early(batch: Batch) -> bool:
    """Whether windows, prizes or barred vehicles keep a cool chain from changing its routes much."""
    tasks = batch.problem.tasks
    binds = any(task.window or task.vehicle_types or task.prize is not None for task in tasks)
    return binds and batch.objectives == 1 and batch.tasks >= SMALL


def _last_heat(batch: Batch) -> float:
    """The last moves are short ones, so the drives from the depot should not count in it."""
    host = batch.tables.host
    spacing = float(host.spacings.mean())
    if not spacing or batch.tasks < SMALL:
        return LAST_HEAT
    trips = float(host.ways["alone"].mean()) / max(int(host.kinds["rate"].min()), 1)
    heat = LAST_HEAT * spacing / (spacing + trips * batch.usual_routes / batch.tasks)
    return max(heat, WINDOW_LAST_HEAT) if _sets_early(batch) else heat


def _passing_share(batch: Batch) -> float:
    """Heat is a share of the cost for each task. What serving adds to that, no move can change."""
    problem = batch.problem
    if not problem.instance.has_serving_costs:
        return 1.0
    passing = {arc.number: arc.cost for arc in problem.network.arcs}
    ways = [task.ways[0] for task in problem.tasks]
    added = sum(way.cost - passing[way.arc] for way in ways if way.arc is not None)
    in_all = float(batch.tables.host.spacings.sum()) / 10**problem.units.length
    return min(max(1 - added / (in_all or 1), LEAST_PASSING_SHARE), 1.0)


def _hottest(batch: Batch) -> float:
    """The first heat of a run with steps to spare. Which vehicle takes which ground is settled
    early in a run, and only a hot chain can still change that."""
    problem = batch.problem
    if _sets_early(batch):
        return WINDOW_HEAT
    if batch.objectives == 1 and len(problem.depot_pairs) > 1:
        return FLEET_HEAT
    return min((0.4 if batch.objectives > 1 else 0.7) * max(SMALL / batch.tasks, 1), FLEET_HEAT)


def _relinks_blindly(batch: Batch) -> bool:
    """Whether a relink's price leaves out much of what it changes."""
    problem = batch.problem
    return problem.ordered and batch.tasks > TINY and not has_steady_windows(problem)


def schedule(batch: Batch, budget: Budget, size: int, own: Settings) -> dict[str, float]:
    """The temperatures, and the other settings that depend on the budget."""
    if own["focus"]:
        steps = own["parts"] * _steps_each(batch, budget, size, 1, own["steps"])
    else:
        steps = _steps_each(batch, budget, size, own["parts"], own["steps"])
    # A chain with few steps for each task could not recover from a hot start. Selection cools a
    # population by itself, so the harder it is, the hotter the chains must be to keep moving.
    selection = min(size / own["tries"] / 64, 1.0)
    affordable = steps * size ** (1 / 3) / batch.tasks / STEPS_PER_HEAT
    if _sets_early(batch):
        affordable *= WINDOW_RECOVERY
    heat = min(max(affordable, LEAST_HEAT), _hottest(batch))
    if batch.problem.uses("overlap"):
        heat = OVERLAP_HEAT
    # Keeping only a part's best try cools it too.
    for_tries = 1 + HEAT_PER_DOUBLING * math.log2(tries_of_a_part(own))
    scale = for_tries * _passing_share(batch)
    least_weight, most_weight = _weights(batch.problem)
    return {
        "heat": round(heat * (1 + 2.5 * selection) * scale, 3),
        "final_heat": round(_last_heat(batch) * (1 + selection / 2) * scale, 5),
        "places": 24.0 if any(task.window for task in batch.problem.tasks) else 16.0,
        "relink": 0.1 if _relinks_blindly(batch) else 0.2,
        "feasible": WINDOW_FEASIBLE if _sets_early(batch) else FEASIBLE,
        "selection": selection,
        "least_weight": least_weight,
        "most_weight": most_weight,
    }
