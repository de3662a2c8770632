"""The default search's automatic temperatures, and the settings that go with them."""

import math

from gpusolve.algorithms.anneal.shedding import episode_count
from gpusolve.algorithms.anneal.tuning import steps_each, tries_of_a_part
from gpusolve.engine.search import Outlook
from gpusolve.engine.settings import Settings
from gpusolve.model.problem.problem import Problem
from gpusolve.population.chain_states import lead_objective
from gpusolve.tables.host_tables import has_many_choices
from gpusolve.tables.models import is_steady

TINY = 12  # tasks, as in kernels/select.cu
SMALL = 60  # tasks below which chains have steps to spare, and start hotter
LEAST_HEAT = 0.05
STEPS_PER_HEAT = 200  # for each task, that a chain needs to recover from a first heat of 1
HEAT_PER_DOUBLING = 0.28  # of the tries of a part
LAST_HEAT = 0.04  # as a share of the usual drive between tasks
LEAST_PASSING_SHARE = 0.02
OVERLAP_HEAT = 2.0  # a border between two routes moves only across states that share more junctions
FLEET_HEAT = 2.0  # with several vehicle types or depots
FEASIBLE = 0.4
REMOVED = 10.0
PLACES = 16.0
PLACES_IN_ONE_LOOK = 24.0  # under windows

# For a problem that _is_rigid.
RIGID_HEAT = 2.5
RIGID_FRONT_HEAT = 1.2
RIGID_HEAT_FACTOR = 4  # on the heat that a budget can afford
RIGID_LAST_HEAT = 0.03  # at least, since the nearest tasks can seldom follow each other
RIGID_FEASIBLE = 0.7  # several penalties swing at once, and all must be kept together

# With shipments, every move takes pairs of tasks, so it is dearer and needs more room.
PAIRED_HEAT = 6.0
PAIRED_REMOVED = 15.0


def _weights(problem: Problem) -> tuple[float, float]:
    """At weight 1 a vehicle is worth a whole route's cost, though one more often saves far less."""
    lead = lead_objective(problem)
    others = [set(each.weights) for k, each in enumerate(problem.objectives) if k != lead]
    if lead >= 0 and {"vehicles"} in others:
        return 0.02, 10.0 if len(others) == 1 else 60.0
    if lead >= 0 and {"changes"} in others:  # at 1, a change is worth the whole cost of a task
        return 0.03, 60.0
    return 0.3 if len(problem.objectives) > 1 else 3.0, 60.0


def _is_rigid(run: Outlook) -> bool:
    """Whether windows, prizes or barred vehicles keep a cool chain from changing its routes much."""
    if run.tasks < SMALL:
        return False
    return run.host.tight_windows or (run.objectives == 1 and has_many_choices(run.problem))


def _last_heat(run: Outlook, rigid: bool) -> float:
    """The last moves are short ones, so the drives from the depot should not count in it."""
    host = run.host
    spacing = float(host.spacings.mean())
    if not spacing or run.tasks < SMALL:
        return LAST_HEAT
    trips = float(host.ways["alone"].mean(dtype=float)) / max(int(host.kinds["rate"].min()), 1)
    heat = LAST_HEAT * spacing / (spacing + trips * run.usual_routes / run.tasks)
    return max(heat, RIGID_LAST_HEAT) if rigid else heat


def _passing_share(run: Outlook) -> float:
    """Heat is a share of the cost for each task. What serving adds to that, no move can change."""
    problem = run.problem
    if not problem.instance.has_serving_costs:
        return 1.0
    passing = {arc.number: arc.cost for arc in problem.network.arcs}
    ways = [task.ways[0] for task in problem.tasks]
    added = sum(way.cost - passing[way.arc] for way in ways if way.arc is not None)
    in_all = float(run.host.spacings.sum()) / 10**problem.units.length
    return min(max(1 - added / (in_all or 1), LEAST_PASSING_SHARE), 1.0)


def _hottest(run: Outlook, rigid: bool) -> float:
    """The first heat of a run with steps to spare. Which vehicle takes which ground is settled
    early in a run, and only a hot chain can still change that."""
    problem = run.problem
    if rigid and run.objectives == 1 and problem.has_shipments:
        return PAIRED_HEAT
    if rigid:
        return RIGID_HEAT if run.objectives == 1 else RIGID_FRONT_HEAT
    if run.objectives == 1 and len(problem.depot_pairs) > 1:
        return FLEET_HEAT
    return min((0.4 if run.objectives > 1 else 0.7) * max(SMALL / run.tasks, 1), FLEET_HEAT)


def _relinks_blindly(run: Outlook) -> bool:
    """Whether a relink's price leaves out much of what it changes."""
    problem = run.problem
    foresees = problem.timed and is_steady(problem)
    return run.tasks > TINY and bool(problem.dimensions - {"prizes"}) and not foresees


def _places(run: Outlook) -> float:
    """Windows close many places. Where an insertion cannot look again, it looks further at once."""
    problem = run.problem
    looks_again = is_steady(problem) and problem.dimensions <= {"windows", "prizes"}
    return PLACES_IN_ONE_LOOK if run.host.tight_windows and not looks_again else PLACES


def schedule(run: Outlook, size: int, own: Settings) -> dict[str, float]:
    """The temperatures, and the other settings that depend on the budget."""
    if own["focus"]:
        steps = own["parts"] * steps_each(run, size, 1, own["steps"])
    else:
        steps = steps_each(run, size, own["parts"], own["steps"])
    # A chain with few steps for each task could not recover from a hot start. Selection cools a
    # population by itself, so the harder it is, the hotter the chains must be to keep moving.
    selection = min(size / own["tries"] / 64, 1.0)
    rigid = _is_rigid(run)
    affordable = steps * size ** (1 / 3) / run.tasks / STEPS_PER_HEAT
    if rigid:
        affordable *= RIGID_HEAT_FACTOR
    heat = min(max(affordable, LEAST_HEAT), _hottest(run, rigid))
    if run.problem.uses("overlap"):
        heat = OVERLAP_HEAT
    # Keeping only a part's best try cools it too.
    for_tries = 1 + HEAT_PER_DOUBLING * math.log2(tries_of_a_part(own))
    scale = for_tries * _passing_share(run)
    least_weight, most_weight = _weights(run.problem)
    return {
        "heat": round(heat * (1 + 2.5 * selection) * scale, 3),
        "final_heat": round(_last_heat(run, rigid) * (1 + selection / 2) * scale, 5),
        "removed": PAIRED_REMOVED if run.problem.has_shipments else REMOVED,
        "places": _places(run),
        "relink": 0.1 if _relinks_blindly(run) else 0.2,
        "feasible": RIGID_FEASIBLE if rigid else FEASIBLE,
        "selection": selection,
        "least_weight": least_weight,
        "most_weight": most_weight,
        "episodes": episode_count(run, steps) if own["parts"] == 1 else 0,
    }
