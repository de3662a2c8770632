"""Twin of kernels/host/nearest.hpp, for problems without time windows."""

from gpusolve.evaluation.evaluator import Evaluator


def nearest(evaluator: Evaluator, task: int, count: int) -> list[int]:
    tasks = len(evaluator.problem.tasks)

    def hop(a: int, b: int) -> int:
        first = evaluator.ways[2 * a : 2 * a + 2]
        second = evaluator.ways[2 * b : 2 * b + 2]
        return min(evaluator.distance(x.head, y.tail) for x in first for y in second)

    others = [(task + step) % tasks for step in range(1, tasks)]
    return sorted(others, key=lambda other: min(hop(task, other), hop(other, task)))[:count]
