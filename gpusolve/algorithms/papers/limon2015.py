"""Limon (2015): deal one postman's circuits out to several, then move arcs from long tours to short."""

from collections import Counter
from collections.abc import Iterator

from gpusolve.construction.circuits import Digraph
from gpusolve.engine.algorithm import Algorithm, Finding, Job
from gpusolve.engine.hosted import HostRun
from gpusolve.engine.random import Random
from gpusolve.engine.refusals import balanced_refusal
from gpusolve.engine.settings import AUTO, Setting
from gpusolve.engine.signals import signal_of

Tours = list[list[int]]
# The long and the short tour's ranks from their ends, in the order in which they are tried.
PAIRS = ((0, 0), (0, 1), (1, 0), (1, 1))


def dealt(graph: Digraph, postmen: int) -> Tours:
    """One postman's tour, cut at the depot, with the longest circuits dealt out first."""
    circuits: Tours = []
    for arc in graph.tour_through(graph.ways):
        if graph.ends[arc][0] == graph.depot:
            circuits.append([])
        circuits[-1].append(arc)
    circuits.sort(key=graph.length, reverse=True)
    tours: Tours = [[] for _ in range(postmen)]
    # A postman left without a circuit makes a short trip, and gains arcs by the moves.
    first = [arc for circuit in circuits for arc in circuit if arc in graph.ways][:8]
    shortest = min((graph.tour_through([arc]) for arc in first), key=graph.length)
    for circuit in circuits + [shortest] * (postmen - len(circuits)):
        min(tours, key=lambda tour: (graph.length(tour), len(tour))).extend(circuit)
    return tours


def moves(
    graph: Digraph, tours: Tours, long: int, short: int, random: Random | None
) -> Iterator[Tours]:
    """The tours after each of the long tour's own arcs, or a random one, goes to the short tour."""
    users = Counter(arc for k, tour in enumerate(tours) if k != long for arc in set(tour))
    own = sorted({arc for arc in tours[long] if arc in graph.ways and not users[arc]})
    kept = sorted({arc for arc in tours[short] if arc in graph.ways and users[arc] == 1})
    for arc in [own[random.below(len(own))]] if random and own else own:
        changed = list(tours)
        changed[short] = graph.tour_through([*kept, arc])
        changed[long] = (
            graph.tour_through([other for other in own if other != arc], arc) or changed[short]
        )
        yield changed


def exchange(job: Job) -> Finding:
    """The heuristic's whole run."""
    run = HostRun(job)
    graph = Digraph(job.problem)
    settings = job.settings[0]
    postmen = job.problem.max_routes
    if settings["patience"] == AUTO:
        settings["patience"] = 50 if postmen == 2 else 10
    random = Random.of(job.seeds[0], 0, 0) if settings["arc"] == "random" else None

    def squares(tours: Tours) -> int:
        return sum(graph.length(tour) ** 2 for tour in tours)

    def identity(tours: Tours) -> frozenset[tuple[int, ...]]:
        return frozenset(tuple(sorted(tour)) for tour in tours)

    tours = dealt(graph, postmen)
    run.offer(graph.routes(tours))
    best = squares(tours)
    seen = {identity(tours)}
    idle = 0  # moves since the last gain
    pairs = PAIRS[:1] if postmen == 2 else PAIRS
    try:
        while postmen > 1 and idle < settings["patience"] * len(pairs) and run.may_go_on():
            order = sorted(range(postmen), key=lambda k: graph.length(tours[k]))
            from_top, from_bottom = pairs[idle // settings["patience"]]
            short = order[from_bottom]
            idle += 1
            fresh = []
            for long in [k for k in reversed(order) if k != short][from_top:]:
                for moved in moves(graph, tours, long, short, random):
                    if identity(moved) not in seen:
                        fresh.append(moved)
                    if not run.seconds_left:
                        break
                if fresh:
                    tours = min(fresh, key=squares)
                    seen.add(identity(tours))
                    run.offer(graph.routes(tours))
                    if squares(tours) < best:
                        best = squares(tours)
                        idle = 0
                    break
    except KeyboardInterrupt as interrupt:
        run.stopped_by = signal_of(interrupt)
    return run.finding()


EXCHANGE = Algorithm(
    "postman-exchange",
    "Limon's (2015) heuristic for balanced postmen",
    {
        "arc": Setting("best", "which arc of the long tour moves", choices=("best", "random")),
        "patience": Setting(
            AUTO,
            "moves without a gain before other tours are tried: 50 for two postmen, else 10",
            1,
            whole=True,
        ),
    },
    procedure=exchange,
    population=1,
    refusal=balanced_refusal,
    on_streets=True,
)
