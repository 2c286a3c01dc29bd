"""What the actual cost of each protocol is made of."""

import math
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from coplan.report.drives import driving
from coplan.report.page import INK, money_digits, number, plot_style
from coplan.report.phrases import short
from coplan.runs.record import Run

EMPTY, LEFT = "#d55e00", "#a50f15"

PARTS = {
    "scheduled": ("barge and train slots", "#9cc3de"),
    "fixed": ("fixed costs", "#2f7fb8"),
    "missed": ("missed bookings", "#cc79a7"),
    "loaded": ("loaded driving", "#3d4a59"),
    "empty": ("empty driving", EMPTY),
    "handling": ("handling", "#b8c0c9"),
    "lifts": ("lifts", "#7d8995"),
    "outside": ("outside haulage", "#6a51a3"),
    "storage": ("storage", "#999933"),
    "delay": ("delay fees", "#f0c24b"),
    "holding": ("held departures", "#44aa99"),
    "extension": ("later due times", "#882255"),
    "carbon": ("carbon", "#117733"),
    "other": ("other expenses", "#d9b99b"),
    "unserved": ("containers left behind", LEFT),
}
COLOURS = dict(PARTS.values())
_DARK = [
    PARTS[key][0]
    for key in ("fixed", "loaded", "empty", "lifts", "outside", "extension", "carbon", "unserved")
]


def cost_parts(comparison: Mapping[str, Run]) -> pd.DataFrame:
    """A row per protocol that sums to its actual cost. Parts that nobody paid are left out."""
    rows = []
    for result in comparison.values():
        moves = driving(result)
        split = {kind: float((moves[kind] * moves["cost"]).sum()) for kind in ("loaded", "empty")}
        lifts = _lifts(result)
        split |= {"lifts": lifts, "handling": result.summary["cost_handling"] - lifts}
        rows.append([split[k] if k in split else result.summary[f"cost_{k}"] for k in PARTS])
    parts = pd.DataFrame(rows, index=list(comparison), columns=list(COLOURS))
    return parts.loc[:, (parts > 1e-6).any()]


def _lifts(result: Run) -> float:
    """The part of the handling cost that is not the FSOs'."""
    scenario, jobs = result.scenario, result.transport_requests
    if not any(node.lift_cost for node in scenario.nodes):
        return 0.0
    each = {name: scenario.settings.fso.terms(name).handling_cost for name in scenario.fsos}
    by_trucks = (jobs["carried"] * jobs["operator"].map(each).astype(float)).sum()
    return float(result.summary["cost_handling"] - by_trucks)


def cost_breakdown(comparison: Mapping[str, Run], width: float = 8.0) -> Figure:
    """A stacked bar for each protocol, in a figure so many inches wide."""
    parts = cost_parts(comparison)
    totals, rows = parts.sum(axis=1), range(len(parts))
    left_behind = [result.summary["unserved"] for result in comparison.values()]
    longest = totals.max() or 1.0
    digits = money_digits(longest)
    columns = int(width / 1.9)
    letter = 0.08 * longest / (width - 2)  # about the cost that one letter covers
    with plot_style():
        height = (
            0.7
            + 0.2 * math.ceil(len(parts.columns) / columns)
            + (0.42 if any(left_behind) else 0.36) * len(parts)
        )
        figure = Figure(figsize=(width, height))
        axes = figure.subplots()
        for name, left in (parts.cumsum(axis=1) - parts).items():
            amounts, ink = parts[name], "white" if name in _DARK else INK
            axes.barh(rows, amounts, height=0.7, left=left, color=COLOURS[str(name)], label=name)
            for row, x, middle in zip(rows, amounts, left + amounts / 2, strict=True):
                if x > letter * len(text := number(x, digits)):
                    axes.text(
                        middle, row, text, c=ink, size=8, ha="center", va="center", in_layout=False
                    )
        for row, total in enumerate(totals):
            axes.text(
                total + 0.01 * longest, row, number(total, digits), va="center", weight="bold"
            )
        names = [
            short(label, int(4 * width)) + f"\n{volume:,} left behind" * bool(volume)
            for label, volume in zip(parts.index, left_behind, strict=True)
        ]
        axes.set_yticks(rows, names, color=INK)
        axes.set(
            xlim=(0, longest + letter * (2 + len(number(longest, digits)))),
            ylim=(len(parts) - 0.5, -0.5),
            xlabel="actual cost",
        )
        axes.xaxis.set_major_formatter(lambda x, _: number(x, 0 if longest > 10 else 2))
        axes.locator_params(axis="x", nbins=int(width))
        axes.tick_params(axis="y", length=0)
        if len(parts.columns):
            figure.legend(loc="outside upper center", ncols=columns, handlelength=1)
    return figure
