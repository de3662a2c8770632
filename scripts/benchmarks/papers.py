"""scripts/reproduce: each paper's main comparison, with the default algorithm beside it."""

from collections.abc import Mapping, Sequence
from statistics import mean

import numpy as np

import gpusolve
from benchmarks import harness
from benchmarks.harness import Bench, gap, show
from gpusolve.generate import generate
from gpusolve.model.stored import Json, Record
from gpusolve.study.indicators import side_by_side

Entrants = Mapping[str, Record]  # the keywords for solve, by a name for the table
GENERAL = ("anneal", "mosa", "cuckoo", "nsga2", "mosa-nam-park", "xnsga2", "memetic-nsga2")
CYCLES = ("cycle-elimination", "cycle-ga", "cycle-pso")
VOLUME = "hypervolume +"


def named(*algorithms: str) -> Entrants:
    """Algorithms with their default settings."""
    return {name: {"algorithm": name} for name in algorithms}


def contest(
    bench: Bench, problems: Sequence[gpusolve.Problem], entrants: Entrants, seconds: float
) -> dict[str, dict[str, list[float]]]:
    """Each entrant's indicators in each run. A run that finds nothing has a hypervolume of 0."""
    scores: dict[str, dict[str, list[float]]] = {name: {} for name in entrants}
    for problem in problems:
        for seed in bench.seeds:
            fronts = {}
            for name, options in entrants.items():
                (result,) = gpusolve.solve_many(
                    problem, [seed], time=seconds * bench.scale, device="cpu", threads=1, **options
                )
                if result.front:
                    bench.missed += bool(gpusolve.check(problem, result))
                    fronts[name] = result.values.astype(float)
                else:
                    scores[name].setdefault(VOLUME, []).append(0)
            for indicator, values in side_by_side(
                list(fronts.values()), problem.objective_names
            ).items():
                for name, value in zip(fronts, values, strict=True):
                    scores[name].setdefault(indicator, []).extend([] if value is None else [value])
    return scores


def tabulate(scores: dict[str, dict[str, list[float]]], *indicators: str) -> None:
    """Print each entrant's mean of some indicators."""
    rows = [
        [name, *(round(mean(own[i]), 3) if own.get(i) else "undefined" for i in indicators)]
        for name, own in scores.items()
    ]
    show(["algorithm", *indicators], rows)


def _cbmix(bench: Bench, name: str) -> gpusolve.Problem:
    return gpusolve.read(bench.data / "nearp" / f"{name}.dat", objectives="cost,imbalance")


def thesis(bench: Bench) -> None:
    """Mandal: memetic-nsga2 and xnsga2, 30 s on each CBMix file with the first seed, against the thesis"""
    rows: list[list[Json]] = []
    for row in bench.reference("mandal2014-front-ends.csv"):
        problem = _cbmix(bench, row["instance"])
        results = [
            gpusolve.solve(problem, algorithm=name, time=30 * bench.scale, device="cpu", threads=1)
            for name in ("memetic-nsga2", "xnsga2")
        ]
        bench.missed += sum(bool(gpusolve.check(problem, result)) for result in results)
        volumes = side_by_side(
            [result.values.astype(float) for result in results], problem.objective_names
        )[VOLUME]
        rows.append(
            [
                row["instance"],
                *(gap(result[0].values[0], int(row["cheapest_cost"])) for result in results),
                *volumes,
            ]
        )
    show(
        ["file", "memetic gap %", "xnsga2 gap %", "memetic hypervolume", "xnsga2 hypervolume"], rows
    )
    means = np.mean([row[1:] for row in rows], axis=0)
    show(
        ["mean", "memetic gap %", "xnsga2 gap %", "memetic hypervolume", "xnsga2 hypervolume"],
        [["", *means]],
    )
    bench.target("memetic-nsga2's cheapest cost over the thesis's, mean %", means[0], high=3)
    bench.target("its hypervolume less xnsga2's, mean", means[2] - means[3], low=0)


def mandal(bench: Bench) -> None:
    """Mandal's ablations on CBMix19, 5 s each: no local search, one crossover, no clone management"""
    variants: dict[str, Record] = {
        f"{name} alone": {"operators": name} for name in ("pmx", "order", "edge")
    }
    variants |= {
        "no clone management": {"clones": False},
        "local search as printed": {"moves": 1, "resplit": True},
    }
    entrants = {**named("anneal", "memetic-nsga2", "xnsga2")} | {
        k: {"algorithm": "memetic-nsga2", **v} for k, v in variants.items()
    }
    scores = contest(bench, [_cbmix(bench, "CBMix19")], entrants, 5)
    tabulate(scores, "hypervolume to 1.5 +", "least cost", "least imbalance", "solutions (NO) +")


def rabbani2016(bench: Bench) -> None:
    """Rabbani and others: mosa against cuckoo on windy problems, 1 s each"""
    scores = contest(
        bench,
        [generate("windy", size) for size in ("small", "medium", "large")],
        named("anneal", "mosa", "cuckoo"),
        1,
    )
    tabulate(
        scores,
        VOLUME,
        "solutions (NO) +",
        "spacing (SM)",
        "distance to ideal (DIP)",
        "most spread (MS) +",
        "set coverage (SC) of [1] +",
        "set coverage (SC) of [2] +",
    )


def afshar(bench: Bench) -> None:
    """Afshar-Nadjafi and Razmi-Farooji: nsga2 against mosa-nam-park at their three sizes, 1 s each"""
    problems = [generate("time-dependent", size) for size in ("small", "medium", "large")]
    scores = contest(bench, problems, named("anneal", "nsga2", "mosa-nam-park"), 1)
    tabulate(
        scores,
        VOLUME,
        "spacing",
        "generational distance (RMS)",
        "relative deviation of vehicles (%)",
        "relative deviation of cost (%)",
    )


def rabbani2015(bench: Bench) -> None:
    """Rabbani and Mohammadi: the three ways of dropping trails at their three sizes, up to 3 s each"""
    for size in "small", "medium", "large":
        problem = generate("priority", size)
        print(f"{len(problem.tasks)} arcs")
        tabulate(
            contest(bench, [problem], named("anneal", *CYCLES), 3),
            f"least {problem.objective_names[0]}",
        )


def limon(bench: Bench) -> None:
    """Limon: moving the best arc against a random one, with 3 postmen, up to 2 s each"""
    entrants = {**named("anneal")} | {
        f"{arc} arc": {"algorithm": "postman-exchange", "arc": arc} for arc in ("best", "random")
    }
    problems = [generate("balanced", size) for size in ("small", "medium", "large")]
    tabulate(contest(bench, problems, entrants, 2), "relative deviation of squares (%)")


def families(bench: Bench) -> None:
    """anneal against every published algorithm on every family, 1 s each: mean hypervolume"""
    special = {"priority": CYCLES, "balanced": ("postman-exchange",)}
    for family in "mixed", "windy", "time-dependent", "priority", "balanced":
        scores = contest(
            bench, [generate(family, "medium")], named(*GENERAL, *special.get(family, ())), 1
        )
        volumes = {name: round(mean(own[VOLUME]), 3) for name, own in scores.items()}
        print(family, volumes)
        bench.target(
            f"{family}: anneal less the best other",
            volumes.pop("anneal") - max(volumes.values()),
            low=0,
        )


if __name__ == "__main__":
    harness.main(
        "Reruns the papers' comparisons on one thread.",
        [thesis, mandal, rabbani2016, afshar, rabbani2015, limon, families],
        seeds=3,
    )
