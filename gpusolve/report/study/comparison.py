"""The sections that compare the entrants: over all the problems, and on each."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from gpusolve.report.document.content import Block, Cell, Figure, Paragraph, Section, Table
from gpusolve.report.study import charts
from gpusolve.report.study.findings import Findings, Finished, title_of
from gpusolve.study.analysis.comparison import Score, Verdict
from gpusolve.study.analysis.curves import anytime, attainment
from gpusolve.study.analysis.effects import LARGER_IS_BETTER
from gpusolve.study.analysis.significance import SIGNIFICANCE, least_p
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import counted

GROUPS_SHOWN = 50  # of runs that did not finish
MOST_FIGURES = 12  # of each kind that is drawn for one problem
INDICATOR_DECIMALS = 4
SIGNIFICANT_DIGITS = 5  # of any other mean
LEVEL = f"{SIGNIFICANCE:.0%}"
BOXES = "A box holds the middle half of the runs, and its bar is their median."

Groups = Mapping[str, Sequence[Finished]]


def overall_section(found: Findings) -> Section:
    """What a reader should see first."""
    blocks: list[Block | None] = [
        Paragraph(f"The race was won by {found.winner}.") if found.winner else None,
        _results(found),
        Table("Short names", ["name", "stands for"], found.full_names.items(), left=[0, 1]),
        _unfinished(found),
        _ranks(found),
        _all_boxes(found),
        anytime_figure(found, _by_entrant(found, found.finished), "anytime", "Anytime curves"),
    ]
    return Section("Comparison", [block for block in blocks if block])


def problems_section(found: Findings) -> Section:
    """Box plots, fronts and attainment, for the first few problems."""
    runs = defaultdict(list)
    for run in found.finished:
        if run.entrant in found.drawn:
            runs[run.problem].append(run)
    pairs = len(_pairs(len(found.plan.objectives)))
    shown = list(runs)[: max(MOST_FIGURES // max(pairs, 1), 1)]
    blocks: list[Block] = []
    if len(shown) < len(runs):
        blocks.append(Paragraph(f"These are the first {len(shown)} of {len(runs):,} problems."))
    for number, problem in enumerate(shown, 1):
        if found.comparison.scores[problem].keys() & found.drawn and found.comparison.seeds > 1:
            blocks.append(_boxes(found, problem, number))
    for number, problem in enumerate(shown, 1):
        blocks += _fronts(found, problem, _by_entrant(found, runs[problem]), number)
    return Section("Each problem", blocks)


def _unfinished(found: Findings) -> Table:
    groups = found.unfinished
    commonest = sorted(groups.most_common(), key=lambda group: group[0][0] == "missing")
    return Table(
        f"{counted(groups.total(), 'run')} failed or did not finish",
        ["status", "runs", "problem", "algorithm", "cause"],
        [[status, count, *rest] for (status, *rest), count in commonest[:GROUPS_SHOWN]],
        note="They are in no mean or curve. One that found no feasible solution ranks last in the "
        "comparison's tests, and any other is in no test."
        + f" Only the first {GROUPS_SHOWN} groups are listed."
        * (len(groups) > GROUPS_SHOWN),
        left=[0, 2, 3, 4],
    )


def _results(found: Findings) -> Table:
    comparison = found.comparison
    entrants = comparison.entrants
    rows = [
        [problem, *_cells(found, [scores.get(entrant) for entrant in entrants])]
        for problem, scores in comparison.scores.items()
    ]
    totals: list[list[object]] = []
    if len(entrants) > 1 and len(rows) > 1:
        of_each = [[own[x] for own in comparison.scores.values() if x in own] for x in entrants]
        signs = " / ".join(verdict.value for verdict in Verdict)
        totals.append([signs, *(_tally([score.verdict for score in own]) for own in of_each)])
        wins = [sum(score.is_best for score in own) for own in of_each]
        totals.append(["best means", *(Cell(str(count), mark="") for count in wins)])
    if comparison.ranking:
        ranks = comparison.ranking.mean_ranks
        texts = [f"{ranks[entrant]:.2f}" if entrant in ranks else "" for entrant in entrants]
        totals.append(["mean rank", *(Cell(text, mark="") for text in texts)])
    heading = f"The {title_of(found.compared)} on each problem"
    return Table(heading, ["problem", *entrants], rows, note=_results_note(found), totals=totals)


def _tally(verdicts: list[Verdict | None]) -> Cell:
    counts = [str(verdicts.count(verdict)) for verdict in Verdict] if any(verdicts) else []
    return Cell(" / ".join(counts), mark="")


def _cells(found: Findings, scores: Sequence[Score | None]) -> Iterator[Cell]:
    """Those of one problem have the same decimals."""
    largest = max((abs(score.mean or 0) for score in scores if score), default=0) or 1
    decimals = max(SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)), 1)
    if found.is_scaled:
        decimals = INDICATOR_DECIMALS
    no_mark = "" if len(scores) > 1 else None
    for score in scores:
        if not score:
            yield Cell("–", mark=no_mark)
            continue
        text = "none found" if score.mean is None else f"{score.mean:.{decimals}f}"
        if score.deviation is not None:
            text += f" ± {score.deviation:.{decimals}f}"
        if 0 < len(score.values) < found.comparison.seeds:
            text += f" ({len(score.values)})"
        yield Cell(text, score.is_best, score.verdict.value if score.verdict else no_mark)


def _results_note(found: Findings) -> str:
    comparison = found.comparison
    seeds = comparison.seeds
    rivals = len(comparison.entrants) - 1
    scores = [score for own in comparison.scores.values() for score in own.values()]
    said = [f"Mean ± standard deviation of {seeds} runs." if seeds > 1 else "One run each."]
    said.append("More is better." if found.compared in LARGER_IS_BETTER else "Less is better.")
    if any(len(score.values) < seeds for score in scores):
        said.append("Where fewer runs have a solution, their number is in brackets.")
    if rivals:
        said.append(
            f"The best is in bold. Against {comparison.control}, + is better, − is worse and "
            f"≈ is not told apart, by Wilcoxon's rank-sum test at {LEVEL}"
            + (", with Holm's correction on each problem." if rivals > 1 else ".")
        )
    if rivals and rivals * least_p(seeds, seeds) >= SIGNIFICANCE:
        said.append("With so few seeds, that test cannot find a difference.")
    if comparison.left_out:
        said.append(
            f"These are the {rivals + 1} of {rivals + 1 + comparison.left_out:,} combinations with "
            "the most runs and the best ranks. The same runs chose them, so the tests flatter them: "
            "confirm a choice with other seeds."
        )
    return " ".join(said)


def _ranks(found: Findings) -> Figure | None:
    if not (ranking := found.comparison.ranking):
        return None
    blocks = counted(ranking.blocks, "seed" if ranking.is_by_seed else "problem")
    test = "Friedman's test" if len(ranking.mean_ranks) > 2 else "The sign test"
    if ranking.p < SIGNIFICANCE:
        bars = f"A bar joins those within Nemenyi's critical difference (CD) at {LEVEL}."
    else:
        bars = f"That shows no difference at {LEVEL}, so one bar joins them all."
    note = f"Mean ranks over {blocks}, of which 1 is the best. {test} gives p = {ranking.p:.2g}. {bars}"
    return Figure("ranks", "Critical-difference diagram", note, partial(charts.ranks, ranking))


def _all_boxes(found: Findings) -> Figure | None:
    """An objective's values are put on one scale as per cent above each problem's best."""
    is_relative = found.compared.startswith("least_")
    samples = defaultdict(list)
    for scores in found.comparison.scores.values():
        best = min((value for score in scores.values() for value in score.values), default=0)
        for entrant, (values, *_) in scores.items():
            samples[entrant].append(
                100 * (values - best) / (abs(best) or 1) if is_relative else values
            )
    if len(found.comparison.scores) < 2:
        return None
    pooled = {x: np.concatenate(samples[x]) for x in found.comparison.entrants if x in samples}
    title = title_of(found.compared) + ", % above the best found" * is_relative
    return Figure("boxes", "Box plots of all problems", BOXES, partial(charts.boxes, pooled, title))


def _boxes(found: Findings, problem: str, number: int) -> Figure:
    scores = found.comparison.scores[problem]
    samples = {entrant: scores[entrant].values for entrant in found.drawn if entrant in scores}
    draw = partial(charts.boxes, samples, title_of(found.compared))
    return Figure(
        f"boxes-{number}",
        f"Box plots of {problem}",
        BOXES * (number == 1) + _of_the_best(found),
        draw,
    )


def _by_entrant(found: Findings, runs: Sequence[Finished]) -> Groups:
    """Each has its place even without runs, so that its style is the same in every figure."""
    return {entrant: [run for run in runs if run.entrant == entrant] for entrant in found.drawn}


def _of_the_best(found: Findings) -> str:
    is_cut = len(found.drawn) < len(found.comparison.entrants)
    return f" Only the best {len(found.drawn)} are drawn." * is_cut


def anytime_figure(found: Findings, groups: Groups, name: str, heading: str) -> Figure | None:
    """None if no run has a history and a best value to be measured from."""
    curves = {}
    for place, (label, runs) in enumerate(groups.items()):
        known = [run for run in runs if run.problem in found.best]
        curve = anytime([x.digest.history for x in known], [found.best[x.problem] for x in known])
        if len(curve):
            curves[label] = charts.style_of(place), curve
    if not curves:
        return None
    firsts = " or ".join(dict.fromkeys(run.digest.objectives[0] for run in found.finished))
    baseline = "the reference's" if found.references else "the best found"
    note = f"The least {firsts} so far, as the median over problems and seeds."
    note += _of_the_best(found) * (list(groups) == found.drawn)
    titles = ["seconds", f"% above {baseline}"]
    return Figure(name, heading, note, partial(charts.steps_in_time, curves, titles))


def _pairs(objectives: int) -> list[tuple[int, int]]:
    """Of three objectives each pair is drawn, and of more only those with the first."""
    pairs = list(combinations(range(objectives), 2))
    return pairs if objectives <= 3 else pairs[: objectives - 1]


def _median_front(found: Findings, runs: Sequence[Finished]) -> Floats:
    """Of an even number, that of the worse middle run."""
    sign = -1 if found.compared in LARGER_IS_BETTER else 1
    ordered = sorted(runs, key=lambda run: sign * (run.row[found.compared] or 0))
    return ordered[len(runs) // 2].digest.values


def _fronts(found: Findings, problem: str, groups: Groups, number: int) -> Iterator[Figure]:
    styles = {entrant: charts.style_of(place) for place, entrant in enumerate(groups)}
    groups = {entrant: runs for entrant, runs in groups.items() if runs}
    objectives = next(iter(groups.values()))[0].digest.objectives
    reference = found.reference_fronts.get(problem)
    for pair in map(list, _pairs(len(objectives))):
        titles = [objectives[k] for k in pair]
        fronts = {x: (styles[x], _median_front(found, groups[x])[:, pair]) for x in groups}
        seen = {x: [run.digest.values[:, pair].astype(float) for run in groups[x]] for x in groups}
        curves = {x: (styles[x], attainment(seen[x])) for x in groups}
        attained = "What at least half of the runs reach."
        if len(found.drawn) == 1:
            (own,) = seen.values()
            shares = {"any run": 1, "half of the runs": None, "every run": len(own)}
            curves = {
                words: (charts.style_of(place), attainment(own, count))
                for place, (words, count) in enumerate(shares.items())
            }
            attained = "What the runs reach."
        if reference is not None:
            fronts["reference"] = charts.REFERENCE, reference[:, pair]
            curves["reference"] = charts.REFERENCE, attainment([reference[:, pair]])
        is_projected = len(objectives) > 2
        name = f"{number}" + f"-{pair[0] + 1}{pair[1] + 1}" * is_projected
        remarks = " The other objectives are ignored." * is_projected + _of_the_best(found)
        median = f"That of the median run by {title_of(found.compared)}.{remarks}"
        draw = partial(charts.points, fronts, titles)
        yield Figure(f"fronts-{name}", f"Fronts of {problem}", median, draw)
        if found.comparison.seeds > 1 or reference is not None:
            draw = partial(charts.surfaces, curves, titles)
            yield Figure(f"attainment-{name}", f"Attainment on {problem}", attained + remarks, draw)
