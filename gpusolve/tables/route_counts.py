"""How many routes a problem takes, before it is solved."""

import math

from gpusolve.model.problem.problem import Problem

LARGE = 1500  # tasks from which a chain is divided
PART = 270  # tasks in a part; four blocks of such parts fit an A100's shared memory
FEWEST_ROUTES = 4  # in a part


def fewest_trips(problem: Problem) -> int:
    """That the largest vehicle needs for the required tasks. No solution has fewer."""
    required = [task.demand for task in problem.tasks if task.prize is None]
    room = max(1, *(kind.capacity for kind in problem.units.kinds))
    return max(-(-sum(problem.units.loads(required).tolist()) // room), bool(required))


def fewest_routes(problem: Problem) -> int:
    """The routes that the first vehicle type needs for the demand, and the tasks' lengths and times."""
    vehicle = problem.fleet[0]
    demand = sum(problem.tasks.column("demand"))
    length = sum([ways[0].cost for ways in problem.tasks.column("ways")])
    time = sum(problem.tasks.column("service")) + length / _top_speed(problem)
    shares = [
        total / limit
        for total, limit in [
            (demand * (not problem.tips), vehicle.capacity),
            (length, vehicle.max_length),
            (time, vehicle.max_duration),
        ]
        if limit
    ]
    return min(
        max(math.ceil(max(shares, default=1)), problem.min_routes, problem.days), problem.max_routes
    )


def _top_speed(problem: Problem) -> float:
    speeds = problem.network.speeds
    return problem.fleet[0].speed * (max(map(max, speeds.profiles)) if speeds else 1)


def routes_needed(problem: Problem) -> int:
    """About how many routes a good solution has."""
    shares_out = problem.vehicles is not None and problem.uses("longest", "squares", "latency")
    return problem.max_routes if shares_out else fewest_routes(problem)


def route_sets(problem: Problem) -> int:
    """How many parts whole routes can make."""
    return max(min(len(problem.tasks) // PART, routes_needed(problem) // FEWEST_ROUTES), 1)


def can_stretch(problem: Problem) -> bool:
    """Whether routes can be cut into stretches: a stretch knows only its length and load."""
    return len(problem.depot_pairs) == 1 and not problem.dimensions
