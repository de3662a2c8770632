"""VRPLIB's .sol, for benchmark checkers."""

from gpusolve.io.exports import Routes
from gpusolve.model.problem import Problem


def sol(problem: Problem, routes: Routes) -> str:
    """The file's text. Nodes count from 0, and streets are their task numbers from 1.

    With several vehicle types that each have a count, a line stands for a vehicle, so some are
    empty.
    """
    on_streets = any(task.ways[0].arc is not None for task in problem.tasks)
    padded = len(problem.fleet) > 1 and all(each.count for each in problem.fleet)
    lines: list[list[int]] = []
    for number, vehicle in enumerate(problem.fleet):
        own = [route for route in routes.values() if (route.vehicle_type or 0) == number]
        for route in own:
            if on_streets:
                lines.append([visit.task + 1 for visit in route.tasks])
            else:
                lines.append([problem.network.node(visit.from_node) for visit in route.tasks])
        if padded:
            lines += [[]] * ((vehicle.count or 0) - len(own))
    cost = sum(
        route.cost + problem.fleet[route.vehicle_type or 0].fixed_cost for route in routes.values()
    )
    rows = [f"Route #{k}: {' '.join(map(str, line))}\n" for k, line in enumerate(lines, 1)]
    return "".join(rows) + f"Cost {cost:.15g}\n"
