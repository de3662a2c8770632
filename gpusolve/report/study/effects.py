"""The section on what each factor does."""

from collections.abc import Iterator
from functools import partial

from gpusolve.report.document.content import Cell, Figure, Section, Table
from gpusolve.report.study import charts
from gpusolve.report.study.comparison import anytime_figure
from gpusolve.report.study.findings import MOST_CURVES, Findings, levels_text, title_of
from gpusolve.study.analysis.effects import Effect, by_level

MOST_ROWS = 32  # of a figure, which must fit on a page


def effects_section(found: Findings) -> Section:
    """The recommended settings, the main effects and the tests."""
    effects = found.effects
    recommended = Table(
        "Recommended settings",
        ["factor", "level", "Friedman p", "blocks", "blocks left out"],
        [
            [each.factor, _verdict(each), _p_value(each.friedman), each.blocks, each.left_out]
            for each in effects
        ],
        note="A level is named only if the tests put it ahead of every other. Here a block is a "
        "problem with a seed, so the tests speak of these problems alone.",
        left=[0, 1],
    )
    main_effects = Table(
        "Main effects",
        ["factor", "level", _mean_title(found), "95% interval", "signal to noise, dB"],
        [
            [each.factor, level, f"{mean:.4f}", _interval(mean, margin), f"{ratio:.2f}"]
            for each in effects
            for level, mean, margin, ratio in zip(
                each.levels, each.means, each.margins, each.ratios, strict=True
            )
        ],
        note="The hypervolume puts all problems on one scale." * (found.compared != found.response),
        left=[0, 1],
    )
    # A race samples its levels, each beside other levels and on only a few problems.
    tested = [] if found.is_a_race else effects
    tests = Table(
        "Wilcoxon signed-rank tests",
        ["factor", "level", "against", "p"],
        [[each.factor, a, b, _p_value(p)] for each in tested for a, b, p in each.pairs],
        note="With Holm's correction within each factor.",
        left=[0, 1, 2],
    )
    return Section("Effects of the factors", [recommended, main_effects, tests, *_figures(found)])


def _mean_title(found: Findings) -> str:
    return f"mean {title_of(found.response)}"


def _verdict(effect: Effect) -> object:
    if effect.best is not None:
        return effect.best
    leaders = ", ".join(Cell.of(level).text for level in effect.leaders)
    return f"none, as {len(effect.leaders)} are not separated: {leaders}"


def _interval(mean: float, margin: float | None) -> str:
    return "needs 2 blocks" if margin is None else f"{mean - margin:.4f} to {mean + margin:.4f}"


def _p_value(value: float | None) -> str:
    return "needs 2 levels and 2 blocks" if value is None else f"{value:.3g}"


def _figures(found: Findings) -> Iterator[Figure]:
    """A study of algorithms alone has none, since the comparison's figures say it all."""
    varied = [each for each in found.effects if len(each.levels) > 1]
    if [each.factor for each in varied] in ([], ["algorithm"]):
        return
    if sum(len(each.levels) for each in varied) <= MOST_ROWS:
        means = []
        ratios = []
        for each in varied:
            names = [levels_text({each.factor: level}) for level in each.levels]
            margins = [margin or 0 for margin in each.margins]
            means.append(dict(zip(names, zip(each.means, margins, strict=True), strict=True)))
            ratios.append({x: (ratio, 0.0) for x, ratio in zip(names, each.ratios, strict=True)})
        draw = partial(charts.intervals, means, _mean_title(found))
        yield Figure("effects", "Main effects", "With 95% intervals.", draw)
        draw = partial(charts.intervals, ratios, "dB")
        yield Figure("signal-to-noise", "Signal to noise", "More is better.", draw)
    for number, each in enumerate(varied, 1):
        if figure := _anytime_by(found, each.factor, number):
            yield figure


def _anytime_by(found: Findings, factor: str, number: int) -> Figure | None:
    runs = {run.row["run"]: run for run in found.finished if run.row[factor] is not None}
    levels = by_level([run.row for run in runs.values()], factor)
    groups = {levels_text({factor: x}): [runs[row["run"]] for row in levels[x]] for x in levels}
    is_drawn_already = found.plan.factors == [factor] and len(groups) == len(found.drawn)
    if is_drawn_already or len(groups) > MOST_CURVES:
        return None
    return anytime_figure(found, groups, f"anytime-{number}", f"Anytime curves by {factor}")
