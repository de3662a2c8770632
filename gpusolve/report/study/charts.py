"""How a study's figures are drawn. Marks and dashes tell the entrants apart, so grey will do."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from gpusolve.report.document.content import Canvas
from gpusolve.report.document.drawing import HEIGHT, WIDTH
from gpusolve.report.document.fonts import POINTS, POINTS_PER_INCH, inches_of
from gpusolve.report.figures import MARKERS
from gpusolve.report.layout import COLOURS
from gpusolve.study.analysis.comparison import Ranking
from gpusolve.support.arrays import Floats
from gpusolve.support.records import Record

DASHES = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1.5)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (2, 2)),
    (0, (8, 2, 1, 2)),
)
# The first entrant, whom the others are held against, has the only blue.
INKS = [colour for colour in COLOURS if colour != "#56b4e9"]
REFERENCE = {"color": "black", "marker": "+", "linestyle": "-", "linewidth": 0.6}
GRID = {"color": "0.9", "linewidth": 0.5}
MARKS_ON_A_CURVE = 5
MOST_TICKS = 5
MOST_LINES = 4  # of a name
# In inches.
LINE_HEIGHT = 1.25 * POINTS / POINTS_PER_INCH
ROW_GAP = 0.08
AXIS_HEIGHT = 0.5
ROWS_HEIGHT = 7.5  # at most, so that a figure fits on a page
ELBOW = 0.1
BAR_GAP = 0.1
TICK_ROOM = 0.55  # for a number of seven digits
LEGEND_KEY = 0.5  # a legend's sample of a line, with its gaps
# The room for a name.
ACROSS = 2.6
UPWARD = 1.8
BESIDE = 1.45
BESIDE_RANKS = 1.1

Styled = Mapping[str, tuple[Record, Floats]]  # for each name, a style and points


def style_of(place: int) -> Record:
    """Of the entrant at this place."""
    return {
        "color": INKS[place % len(INKS)],
        "marker": MARKERS[place % len(MARKERS)],
        "linestyle": DASHES[place % len(DASHES)],
        "markerfacecolor": "none",
    }


def _lines_in(labels: Sequence[str]) -> int:
    return max(label.count("\n") + 1 for label in labels)


def _lines_for(rows: int) -> int:
    return max(min(int((ROWS_HEIGHT / rows - ROW_GAP / 2) / LINE_HEIGHT), MOST_LINES), 1)


def _rows(canvas: Canvas, names: Sequence[str], title: str) -> None:
    """Row k is at the height k, from the top."""
    axes = canvas.axes
    labels = [canvas.label(name, BESIDE, _lines_for(len(names))) for name in names]
    axes.set_yticks(range(len(names)), labels)
    axes.set_ylim(len(names) - 0.5, -0.5)
    room = WIDTH - max(map(inches_of, labels)) - 2 * ELBOW
    axes.set_xlabel(canvas.label(title, room, 2))
    axes.locator_params(axis="x", nbins=min(int(room / TICK_ROOM), MOST_TICKS))
    axes.grid(axis="x", **GRID)
    axes.set_axisbelow(True)
    row_height = _lines_in(labels) * LINE_HEIGHT + ROW_GAP
    axes.figure.set_figheight(AXIS_HEIGHT + ROW_GAP + len(names) * row_height)


def boxes(samples: Mapping[str, Floats], title: str, canvas: Canvas) -> None:
    """Tukey's box plots."""
    canvas.axes.boxplot(
        list(samples.values()),
        positions=range(len(samples)),
        orientation="horizontal",
        widths=0.6,
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": "0.85", "linewidth": 0.6},
        whiskerprops={"linewidth": 0.6},
        capprops={"linewidth": 0.6},
        medianprops={"color": "black", "linewidth": 1.5},
        flierprops={"markersize": 2.5, "markeredgewidth": 0.5},
    )
    _rows(canvas, list(samples), title)


def intervals(
    groups: Sequence[Mapping[str, tuple[float, float]]], title: str, canvas: Canvas
) -> None:
    """A middle and a margin for each name. A line joins those of one group."""
    names: list[str] = []
    for place, group in enumerate(groups):
        middles, margins = zip(*group.values(), strict=True)
        heights = range(len(names), len(names) + len(group))
        style = style_of(place) | {"linestyle": ":", "elinewidth": 0.8}
        canvas.axes.errorbar(middles, heights, xerr=margins, **style)
        names += group
    _rows(canvas, names, title)


def _legend(canvas: Canvas, names: Sequence[str], titles: Sequence[str]) -> None:
    """Above the axes, where it hides nothing, and with the axes' titles."""
    axes = canvas.axes
    labels = [canvas.label(name, ACROSS, 2) for name in names]
    columns = max(int((ACROSS + LEGEND_KEY) / (max(map(inches_of, labels)) + LEGEND_KEY)), 1)
    rows = math.ceil(len(labels) / columns)
    axes.figure.legend(
        list(axes.lines), labels, loc="outside upper center", ncols=math.ceil(len(labels) / rows)
    )
    axes.figure.set_figheight(HEIGHT + rows * _lines_in(labels) * 1.1 * LINE_HEIGHT)
    axes.set_xlabel(canvas.label(titles[0], ACROSS, 2))
    axes.set_ylabel(canvas.label(titles[1], UPWARD, 2))
    axes.locator_params(axis="x", nbins=int(ACROSS / TICK_ROOM))
    axes.locator_params(axis="y", nbins=MOST_TICKS)
    axes.grid(**GRID)


def points(fronts: Styled, titles: Sequence[str], canvas: Canvas) -> None:
    """Fronts over one another."""
    for style, front in fronts.values():
        canvas.axes.plot(*front.T, **style | {"linestyle": "none"})
    _legend(canvas, list(fronts), titles)


def steps(curves: Styled, titles: Sequence[str], canvas: Canvas) -> None:
    """Each value holds until the next. Each curve has its marks at other places."""
    for place, (style, corners) in enumerate(curves.values()):
        shares = (np.arange(MARKS_ON_A_CURVE) + place / len(curves)) / MARKS_ON_A_CURVE
        marked = sorted({*(shares * len(corners)).astype(int).tolist(), len(corners) - 1})
        canvas.axes.plot(*corners.T, drawstyle="steps-post", markevery=marked, **style)
    _legend(canvas, list(curves), titles)


def surfaces(curves: Styled, titles: Sequence[str], canvas: Canvas) -> None:
    """What is attained reaches up and to the right without end."""
    steps(curves, titles, canvas)
    axes = canvas.axes
    right, top = axes.get_xlim()[1], axes.get_ylim()[1]
    for style, corners in curves.values():
        (first, highest), (last, lowest) = corners[[0, -1]]
        for ends in ([first, first], [highest, top]), ([last, right], [lowest, lowest]):
            axes.plot(*ends, scalex=False, scaley=False, **style | {"marker": "none"})


def steps_in_time(curves: Styled, titles: Sequence[str], canvas: Canvas) -> None:
    """Time is on a logarithmic scale, since algorithms differ widely in it."""
    steps(curves, titles, canvas)
    axes = canvas.axes
    axes.set_xscale("log")
    low, high = np.log10(axes.get_xlim())
    axes.set_xlim(10 ** min(low, high - 2), 10**high)  # so that two powers of ten are labelled
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def ranks(ranking: Ranking, canvas: Canvas) -> None:
    """Demšar's critical-difference diagram. It is laid out in inches, from the top left."""
    axes = canvas.axes
    count = len(ranking.mean_ranks)
    half = math.ceil(count / 2)
    labels = [canvas.label(name, BESIDE_RANKS, _lines_for(half)) for name in ranking.mean_ranks]
    margin = max(map(inches_of, labels)) + ELBOW + ROW_GAP
    last = max(count, 1 + ranking.critical_difference)

    def across(rank: float) -> float:
        return margin + (WIDTH - 2 * margin) * (rank - 1) / (last - 1)

    def line(xs: Sequence[float], ys: Sequence[float], width: float = 0.6) -> None:
        axes.plot(xs, ys, color="black", linewidth=width, solid_capstyle="round")

    ruler = 1.5 * LINE_HEIGHT
    reach = [across(1), across(1 + ranking.critical_difference)]
    axes.plot(reach, [ruler] * 2, color="black", linewidth=0.8, marker="|")
    words = f"CD = {ranking.critical_difference:.2f}"
    axes.text(sum(reach) / 2, ruler - ROW_GAP / 2, words, ha="center", va="bottom")

    top = ruler + 2.2 * LINE_HEIGHT
    line([across(1), across(count)], [top] * 2)
    every = int(inches_of(f"{count}  ") / (across(2) - across(1))) + 1
    for tick in range(1, count + 1):
        line([across(tick)] * 2, [top, top - ROW_GAP / 2])
        if (tick - 1) % every == 0:
            axes.text(across(tick), top - ROW_GAP * 0.7, str(tick), ha="center", va="bottom")

    groups = ranking.groups()
    for place, group in enumerate(groups, 1):
        first, final = (across(ranking.mean_ranks[name]) for name in (group[0], group[-1]))
        line([first - BAR_GAP / 3, final + BAR_GAP / 3], [top + place * BAR_GAP] * 2, width=2.5)

    row_height = _lines_in(labels) * LINE_HEIGHT + ROW_GAP / 2
    first_row = top + (len(groups) + 1) * BAR_GAP + row_height / 2
    for place, (label, rank) in enumerate(zip(labels, ranking.mean_ranks.values(), strict=True)):
        is_left = place < half
        height = first_row + row_height * (place if is_left else count - 1 - place)
        end = across(1) - ELBOW if is_left else across(count) + ELBOW
        line([across(rank), across(rank), end], [top, height, height])
        beyond = end - ROW_GAP / 2 if is_left else end + ROW_GAP / 2
        axes.text(beyond, height, label, ha="right" if is_left else "left", va="center")

    bottom = first_row + row_height * (half - 0.5)
    axes.figure.set_layout_engine("none")
    axes.figure.set_figheight(bottom)
    axes.set(position=(0, 0, 1, 1), xlim=(0, WIDTH), ylim=(bottom, 0))
    axes.set_axis_off()
