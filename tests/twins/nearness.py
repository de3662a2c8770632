"""Twin of kernels/host/nearest.hpp, for problems without time windows."""

from gpusolve.evaluation.routes import Routes


def nearest(routes: Routes, task: int, count: int) -> list[int]:
    tasks = len(routes.problem.tasks)

    def hop(a: int, b: int) -> int:
        first, second = routes.ways[2 * a : 2 * a + 2], routes.ways[2 * b : 2 * b + 2]
        return min(routes.distance(x.head, y.tail) for x in first for y in second)

    others = [(task + step) % tasks for step in range(1, tasks)]
    return sorted(others, key=lambda other: min(hop(task, other), hop(other, task)))[:count]
