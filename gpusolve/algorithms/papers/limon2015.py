"""Limon (2015): deal one postman's circuits out to several, then move arcs from long tours to short.

The steps' numbers are those of the thesis's chapter 6.
"""

from collections import Counter
from collections.abc import Iterator

from gpusolve.construction.circuits import Digraph
from gpusolve.engine.algorithm import Algorithm, Finding, Job
from gpusolve.engine.hosted import HostRun
from gpusolve.engine.random import Random
from gpusolve.engine.refusals import balanced_refusal
from gpusolve.engine.settings import AUTO, Setting, Settings
from gpusolve.engine.signals import signal_of

Tours = list[list[int]]
# The long and the short tour's ranks from their ends, in the order in which they are tried.
PAIRS = ((0, 0), (0, 1), (1, 0), (1, 1))
MOST_ARCS_FOR_BEST = 150  # the thesis moves a random arc in larger networks
MOST_ITERATIONS = 300
TRIPS_TRIED = 8


def shortest_trip(graph: Digraph, tour: list[int]) -> list[int]:
    """A short closed walk through one of the first required arcs of a tour."""
    first = [arc for arc in tour if arc in graph.ways][:TRIPS_TRIED]
    return min((graph.tour_through([arc]) for arc in first), key=graph.length)


def dealt(graph: Digraph, postmen: int) -> Tours:
    """Phase I: one postman's tour, cut at the depot, with the longest circuits dealt out first."""
    circuits: Tours = []
    for arc in graph.tour_through(graph.ways):
        if graph.ends[arc][0] == graph.depot:
            circuits.append([])
        circuits[-1].append(arc)
    circuits.sort(key=graph.length, reverse=True)
    tours: Tours = [[] for _ in range(postmen)]
    for circuit in circuits + circuits[-1:] * (postmen - len(circuits)):
        min(tours, key=lambda tour: (graph.length(tour), len(tour))).extend(circuit)
    return tours


def own_arcs(graph: Digraph, tours: Tours, postman: int, but: int | None = None) -> list[int]:
    """Step 2: the tasks that only this postman passes, apart perhaps from the postman `but`."""
    users = Counter(arc for k, tour in enumerate(tours) if k not in (postman, but) for arc in tour)
    return sorted({arc for arc in tours[postman] if arc in graph.ways and not users[arc]})


def moves(
    graph: Digraph, tours: Tours, long: int, short: int, random: Random | None
) -> Iterator[Tours]:
    """Step 4: the tours after each of the long tour's own arcs, or a random one, goes to the short tour."""
    own = own_arcs(graph, tours, long)
    kept = own_arcs(graph, tours, short, but=long)
    for arc in [own[random.below(len(own))]] if random and own else own:
        changed = list(tours)
        changed[short] = graph.tour_through([*kept, arc])
        left = [other for other in own if other != arc]
        changed[long] = graph.tour_through(left, arc) or changed[short]
        yield changed


def _identity(tours: Tours) -> frozenset[tuple[int, ...]]:
    return frozenset(tuple(sorted(tour)) for tour in tours)


class Improvement:
    """Phase II."""

    def __init__(self, run: HostRun, graph: Digraph, settings: Settings) -> None:
        self.run = run
        self.graph = graph
        self.settings = settings
        self.random = Random.of(run.job.seed, 0, 0) if settings["arc"] == "random" else None
        self.tours = dealt(graph, run.job.problem.max_routes)
        self.seen = {_identity(self.tours)}

    def squares(self, tours: Tours) -> int:
        """What the heuristic minimises."""
        return sum(self.graph.length(tour) ** 2 for tour in tours)

    def order(self) -> list[int]:
        """The postmen, from the shortest tour to the longest."""
        return sorted(range(len(self.tours)), key=lambda k: self.graph.length(self.tours[k]))

    def improve(self) -> None:
        """Steps a to h: after `patience` moves with no gain, the next pair of tours is tried."""
        run = self.run
        patience = self.settings["patience"]
        pairs = PAIRS[:1] if len(self.tours) == 2 else PAIRS
        run.offer(self.graph.routes(self.tours))
        best = self.squares(self.tours)
        idle = 0
        while len(self.tours) > 1 and idle < patience * len(pairs) and run.may_go_on():
            before = self.order()
            self.move(*pairs[idle // patience])
            run.offer(self.graph.routes(self.tours), counts=False)
            after = self.order()
            have_changed = (before[0], before[-1]) != (after[0], after[-1])
            goes_back = idle >= patience and have_changed
            idle = 0 if goes_back or self.squares(self.tours) < best else idle + 1
            best = min(best, self.squares(self.tours))

    def move(self, from_top: int, from_bottom: int) -> None:
        """Steps 1, 3 and 5: the best move that leads to tours not seen before."""
        order = self.order()
        short = order[from_bottom]
        for long in [k for k in reversed(order) if k != short][from_top:]:
            if not self.run.may_evaluate():
                return
            if not own_arcs(self.graph, self.tours, long):
                short = long
            elif fresh := self._fresh(long, short):
                self.tours = min(fresh, key=self.squares)
                self.seen.add(_identity(self.tours))
                return
        if not any(own_arcs(self.graph, self.tours, k) for k in order):
            # The thesis leaves open what to do when others pass all the arcs of every tour.
            self.tours = list(self.tours)
            self.tours[order[-1]] = shortest_trip(self.graph, self.tours[order[-1]])

    def _fresh(self, long: int, short: int) -> list[Tours]:
        fresh = []
        for moved in moves(self.graph, self.tours, long, short, self.random):
            self.run.evaluations += 1
            if _identity(moved) not in self.seen:
                fresh.append(moved)
            if not (self.run.seconds_left and self.run.may_evaluate()):
                break
        return fresh


def exchange(job: Job) -> Finding:
    """The heuristic's whole run."""
    run = HostRun(job)
    graph = Digraph(job.problem)
    settings = job.settings
    if settings["patience"] == AUTO:
        settings["patience"] = 50 if job.problem.max_routes == 2 else 10
    if settings["arc"] == AUTO:
        settings["arc"] = "best" if len(graph.ends) <= MOST_ARCS_FOR_BEST else "random"
    try:
        Improvement(run, graph, settings).improve()
    except KeyboardInterrupt as interrupt:
        run.stopped_by = signal_of(interrupt)
    return run.finding()


EXCHANGE = Algorithm(
    "postman-exchange",
    "Limon's (2015) heuristic for balanced postmen",
    {
        "arc": Setting(
            AUTO,
            "which arc of the long tour moves: the best with up to 150 arcs, and else a random one",
            choices=("best", "random"),
        ),
        "patience": Setting(
            AUTO,
            "moves without a gain before other tours are tried: 50 for two postmen, else 10",
            1,
            whole=True,
        ),
    },
    procedure=exchange,
    population=1,
    generations=MOST_ITERATIONS,
    refusal=balanced_refusal,
    on_streets=True,
)
