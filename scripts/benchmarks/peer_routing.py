"""gpusolve against PyVRP, one after the other on one thread."""

from statistics import mean

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import gpusolve
from benchmarks import aimed, further_rules
from benchmarks.harness import Bench, gap, show
from benchmarks.quality import best_known
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.problem.rules.groups import shipments_of
from gpusolve.support.records import Json
from gpusolve.tables.host_tables import host_tables

# For each folder of VRPLIB variants: PyVRP's rounding, and by how much that scales the costs.
VARIANTS = {
    "MTVRPTWR": ("dimacs", 10),
    "PCVRPTW": ("dimacs", 10),
    "SDVRPTW": ("exact", 1000),
    "VRPB": ("round", 1),
}
# With its default penalties, PyVRP 0.14.1 never returns from its first local search on PR04.
SITE_PARAMS = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=1000))


def _pyvrp_data(problem: gpusolve.Problem, codes: list[int]) -> pyvrp.ProblemData:
    """Each way is a client, and the two ways of a street are a group of which one is visited."""
    host = host_tables(problem)
    ways = host.ways[codes]
    depot = host.kinds["start"][:1]
    drives = host.between(*np.ix_(np.r_[depot, ways["to"]], np.r_[depot, ways["from"]]))
    matrix = drives + np.r_[0, ways["cost"]]
    np.fill_diagonal(matrix, 0)
    clients = []
    groups = []
    for k, code in enumerate(codes):
        paired = len(problem.tasks[code // 2].ways) == 2
        if paired and code % 2 == 0:
            groups.append(pyvrp.ClientGroup([k, k + 1]))
        group = len(groups) - 1 if paired else None
        demand = [int(ways["demand"][k])]
        clients.append(pyvrp.Client(k + 1, delivery=demand, required=not paired, group=group))
    capacity, longest = (int(host.kinds[name][0]) for name in ("capacity", "max_length"))
    limit = {"max_distance": longest} if problem.options.max_length else {}
    fleet = [pyvrp.VehicleType(problem.max_routes, capacity=[capacity], **limit)]
    places = [pyvrp.Location(0, 0) for _ in matrix]
    durations = [np.zeros_like(matrix)]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], fleet, [matrix], durations, groups)


def _pyvrp(
    problem: gpusolve.Problem, seconds: float, seed: int
) -> tuple[float, list[tuple[float, float]]]:
    """PyVRP's cost as our reference code finds it, and its best cost over time. The cost is
    infinite if it finds no plan.

    Its clock starts after the shortest paths.
    """
    codes = [2 * k + way for k, task in enumerate(problem.tasks) for way in range(len(task.ways))]
    result = pyvrp.solve(_pyvrp_data(problem, codes), MaxRuntime(seconds), seed=seed)
    if not result.is_feasible():
        return np.inf, []
    found = [
        PlannedRoute(0, [codes[stop.idx] for stop in route if stop.is_client()])
        for route in result.best.routes()
    ]
    score = Evaluator(problem).evaluate(found)
    served = sorted(way // 2 for route in found for way in route.ways)
    complete = served == list(range(len(problem.tasks)))
    if score.violation or not complete or score.values[0] != result.cost():
        raise SystemExit(f"PyVRP's answer for {problem.name} does not hold")
    iterations = zip(np.cumsum(result.stats.runtimes), result.stats.data, strict=True)
    return score.values[0], [(time, row.best_cost) for time, row in iterations if row.best_feas]


def _draw(bench: Bench, budgets: list[float], curves: dict[str, list[list[float]]]) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6, 3.5), layout="constrained").subplots()
    for name, gaps in curves.items():
        axes.semilogx(budgets, np.mean(gaps, axis=0), marker="o", label=name)
    axes.set(xlabel="seconds", ylabel="mean gap to the reference, %")
    axes.legend()
    bench.out.mkdir(parents=True, exist_ok=True)
    axes.figure.savefig(bench.out / "gap-against-time.png")
    print(f"gap against time is drawn in {bench.out}")


def arcs(bench: Bench) -> None:
    """arc routing: a thirtieth of PyVRP's 10 s, and gap against time"""
    budgets = [1 / 3, 1.0, 10.0]
    rows: list[list[Json]] = []
    curves: dict[str, list[list[float]]] = {"gpusolve": [], "PyVRP": []}
    for row in bench.peer_rows():
        path = bench.data / row["file"]
        reference = int(row["reference"])
        ratios = []
        for seed in bench.seeds:
            theirs, history = _pyvrp(gpusolve.read(path, objectives="cost"), 10 * bench.scale, seed)
            ours = [
                bench.solve(path, seconds, "--objectives", "cost", seed=seed).least
                for seconds in budgets
            ]
            so_far = [
                min((c for t, c in history if t <= s * bench.scale), default=history[0][1])
                for s in budgets[:-1]
            ]
            curves["gpusolve"].append([gap(cost, reference) for cost in ours])
            curves["PyVRP"].append([gap(cost, reference) for cost in [*so_far, theirs]])
            ratios.append([ours[0] / theirs, ours[-1] / theirs])
        rows.append([row["file"], *np.mean(ratios, axis=0).tolist()])
    show(["file", "ours at 0.33 s / PyVRP at 10 s", "both at 10 s"], rows)
    bench.target("mean ratio at a thirtieth", mean(row[1] for row in rows), high=1)
    bench.target("worst ratio", max(row[1] for row in rows), high=1.02)
    _draw(bench, budgets, curves)


def nodes(bench: Bench) -> None:
    """capacitated node routing, 20 s each"""
    rows = []
    for path in sorted((bench.data / "vrplib").glob("*.vrp")):
        problem = gpusolve.read(path, objectives="cost")
        if not problem.timed and len(problem.fleet) == 1:
            theirs = mean(_pyvrp(problem, 20 * bench.scale, seed)[0] for seed in bench.seeds)
            ours = mean(
                bench.solve(path, 20, "--objectives", "cost", seed=seed).least
                for seed in bench.seeds
            )
            best = best_known(path)
            rows.append((path.name, gap(ours, best), gap(theirs, best), ours / theirs))
    show(["file", "our gap %", "PyVRP's gap %", "cost ratio"], rows)
    bench.target("mean ratio", mean(row[3] for row in rows), high=1)


def caps(bench: Bench) -> None:
    """one front of cost and longest in 10 s, against PyVRP for 1 s under each of ten caps"""
    rows = []
    gaps = []
    for case in aimed.LONGEST:
        for seed in bench.seeds:
            front = aimed.solved(bench, case, "cost,longest", aimed.FRONT_SECONDS, seed)
            each = aimed.caps_along(front, [(k / 9) ** 3 for k in range(10)])
            seconds = aimed.FRONT_SECONDS * bench.scale / len(each)
            own = []
            for cap in each:
                options: Json = case.options | {"objectives": "cost", "max_length": cap[0]}
                theirs, _ = _pyvrp(gpusolve.read(bench.data / case.file, **options), seconds, seed)
                own += [gap(aimed.cost_within(front, cap), theirs)] * bool(theirs < np.inf)
            rows.append([str(case), len(each) - len(own), " ".join(f"{x:.2f}" for x in own)])
            gaps += own
    show(["problem", "caps with no plan from PyVRP", "our cost, % over PyVRP's"], rows)
    bench.target("mean % over PyVRP", mean(gaps), high=0)
    bench.target("worst % over PyVRP", max(gaps), high=0)


def variants(bench: Bench) -> None:
    """reloads, prizes, site dependence and backhauls, 20 s each"""
    for folder, (rounding, scale) in VARIANTS.items():
        rows = []
        for path in sorted((bench.data / "vrplib" / folder).glob("*.vrp")):
            data = pyvrp.read(path, rounding)
            best = pyvrp.read_solution(path.with_suffix(".sol"), data)
            known = best.distance_cost() + best.uncollected_prizes()
            limit = 20 * bench.scale
            params = SITE_PARAMS if folder == "SDVRPTW" else pyvrp.SolveParams()
            theirs = mean(
                pyvrp.solve(data, MaxRuntime(limit), seed, params=params).cost()
                for seed in bench.seeds
            )
            ours = mean(
                bench.solve(path, 20, "--objectives", "cost", seed=seed).least
                for seed in bench.seeds
            )
            rows.append((path.name, gap(ours * scale, known), gap(theirs, known)))
        show(["file", "our gap %", "PyVRP's gap %"], rows)
        bench.target(
            f"{folder}: our mean gap less PyVRP's", mean(a - b for _, a, b in rows), high=0
        )


def _pyvrp_shipments(problem: gpusolve.Problem, seed: int, seconds: float) -> tuple[float, float]:
    """PyVRP's vehicles and cost. Its drives are rounded up to thousandths, so its plans hold."""
    grain = 1000
    points = np.asarray(problem.network.coordinates)
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    model = pyvrp.Model()
    places = [model.add_location(x, y) for x, y in points]
    for (a, b), length in np.ndenumerate(np.ceil(lengths * grain).astype(int)):
        model.add_edge(places[a], places[b], int(length), int(length))
    model.add_depot(places[0])
    (vehicle,) = problem.fleet
    closes = int(grain * (vehicle.window or (0, 0))[1])
    room, price = int(vehicle.capacity or 0), grain * further_rules.VEHICLE_COST
    model.add_vehicle_type(problem.max_routes, room, fixed_cost=price, tw_late=closes)
    pairs = list(shipments_of(problem.tasks))
    for pair in pairs:
        times = [int(grain * x) for task in pair for x in (*task.windows[0], task.service)]
        model.add_shipment(*(places[x.ways[0].tail] for x in pair), *times, int(pair[0].pickup))
    result = model.solve(MaxRuntime(seconds), seed=seed, display=False)
    if not result.is_feasible():
        return np.inf, np.inf
    found = [
        PlannedRoute(
            0, [2 * pairs[x.idx][x.is_delivery()].number for x in route if x.is_shipment()]
        )
        for route in result.best.routes()
    ]
    score = Evaluator(problem).evaluate(found)
    if score.violation or sum(len(route.ways) for route in found) != len(problem.tasks):
        raise SystemExit(f"PyVRP's answer for {problem.name} does not hold")
    return len(found), problem.units.values(score.values)[0]


def shipments(bench: Bench) -> None:
    """Li and Lim's files at 20 s, fewest vehicles first, against PyVRP with a fixed cost for each"""
    rows = []
    for row, problem in further_rules.shipment_files(bench):
        for seed in bench.seeds:
            ours = further_rules.fewest_vehicles(bench, row["instance"], seed)
            rows.append(
                (row["instance"], seed, ours, _pyvrp_shipments(problem, seed, 20 * bench.scale))
            )
    titles = ["file", "seed", "our vehicles", "cost", "PyVRP's vehicles", "cost"]
    show(titles, [(name, seed, *ours, *theirs) for name, seed, ours, theirs in rows])
    bench.target("share no worse than PyVRP", mean(x[2] <= x[3] for x in rows), low=0.5)
