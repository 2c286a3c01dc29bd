"""The figures of the whole class, with a dot or a line for each group."""

import math
from collections import defaultdict
from statistics import fmean
from textwrap import fill
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coplan.classroom.debrief.contrasts import FEWEST_GROUPS, Arms, average
from coplan.report.page import INK, MUTED, number, percent, plot_style
from coplan.report.phrases import short

_GROUP, _PLANNERS = "#0072b2", "#d55e00"
_LOOKS: dict[str, dict[str, Any]] = {
    "a group": {"marker": "o", "ms": 6, "color": _GROUP, "alpha": 0.6, "mew": 0},
    "mean and interval": {"marker": "D", "ms": 6, "color": INK},
    "planners alone": {"marker": "|", "ms": 20, "mew": 2.4, "color": _PLANNERS},
    "lower bound": {"marker": "|", "ms": 20, "mew": 1.2, "color": MUTED},
}


def costs_by_arm(arms: Arms) -> Figure:
    """Each group's cost, with a row for each round and treatment."""
    with plot_style():
        figure = Figure(figsize=(9, 0.95 + 0.5 * len(arms)))
        axes = figure.subplots()
        for row, games in enumerate(arms.values()):
            costs = sorted(one.outcome.cost for one in games)
            mean = average(costs)
            # Neighbours go to different heights, so that equal costs stay apart.
            heights = [row - 0.06 * (1 + place % 5) for place in range(len(costs))]
            axes.plot(costs, heights, ls="", **_LOOKS["a group"])
            axes.plot(mean.value, row + 0.16, **_LOOKS["mean and interval"])
            if mean.n >= FEWEST_GROUPS:  # a wider one would squeeze all else into a corner
                axes.plot([mean.low, mean.high], [row + 0.16] * 2, color=INK, lw=1.6)
            planners = average(one.outcome.planners_cost for one in games)
            axes.plot(planners.value, row, zorder=1, **_LOOKS["planners alone"])
            bound = average(one.bound for one in games)
            axes.plot(bound.value, row, zorder=1, **_LOOKS["lower bound"])
        axes.set_yticks(
            range(len(arms)),
            [fill(short(arm.title, 72), 38, break_on_hyphens=False) for arm in arms],
            color=INK,
        )
        axes.set(ylim=(len(arms) - 0.5, -0.55), xlabel="actual cost")
        digits = 0 if axes.get_xlim()[1] > 100 else 2
        axes.xaxis.set_major_formatter(lambda x, _: number(x, digits))
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        keys = [Line2D([], [], ls="", label=label, **look) for label, look in _LOOKS.items()]
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure


def groups_by_round(arms: Arms) -> Figure:
    """A line for each group through the rounds: how far it was above its planners."""
    paths: dict[str, dict[int, float]] = defaultdict(dict)
    for arm, games in arms.items():
        for one in games:
            if not math.isnan(one.excess):
                paths[one.game.group][arm.round] = round(one.excess, 6)
    rounds = sorted({arm.round for arm in arms})
    means = {r: [p[r] for p in paths.values() if r in p] for r in rounds}
    with plot_style():
        figure = Figure(figsize=(9, 2.9))
        axes = figure.subplots()
        axes.axhline(0, color=_PLANNERS, lw=1.6, label="planners alone")
        for place, path in enumerate(paths.values()):
            label = None if place else "a group"
            axes.plot([*path], [*path.values()], lw=1, label=label, **_LOOKS["a group"])
        mean = [fmean(values) if values else math.nan for values in means.values()]
        axes.plot(rounds, mean, lw=2.4, label="mean", **_LOOKS["mean and interval"])
        axes.set_xticks(rounds, [f"Round {r}" for r in rounds], color=INK)
        axes.set(xlim=(rounds[0] - 0.3, rounds[-1] + 0.3), ylabel="cost against the planners")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_formatter(lambda y, _: percent(y, int(high - low < 0.2), signed=True))
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=3)
    return figure
