"""Which problems get the treatment of kernels/chain/shedding.hpp, and in how many episodes."""

from gpusolve.engine.search import Outlook
from gpusolve.model.problem.problem import Problem

MOST_EPISODES = 24
EPISODE_STEPS = 0.5  # of the budget, times the square of the tasks, that pay for one
EPISODE_GENERATIONS = 6  # likewise


def can_shed(problem: Problem) -> bool:
    """Whether chains may join routes, and keep to the fewest. Two days' cannot be joined.

    A chain that sheds opens no route again. So nothing may be gained by one: no prize, no cheaper
    vehicle, and no objective but cost and vehicles.
    """
    if not problem.has_shipments or problem.days > 1 or problem.has_prizes:
        return False
    prices = {(each.fixed_cost, each.distance_cost) for each in problem.fleet}
    rows = problem.units.coefficients
    return len(prices) == 1 and all(row and row.keys() <= {"cost", "vehicles"} for row in rows)


def episode_count(run: Outlook, steps: float) -> int:
    """For a chain with so many steps. The larger a problem, the more one long anneal is worth."""
    if not (can_shed(run.problem) and run.host.tight_windows):
        return 0
    count = min(int(steps / (EPISODE_STEPS * run.tasks**2)), MOST_EPISODES)
    generations = run.budget.generations
    return count if generations is None else min(count, generations // EPISODE_GENERATIONS)
