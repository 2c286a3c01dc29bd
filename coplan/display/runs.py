"""Results, comparisons and simulations under way, in a notebook."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from coplan.display import blocks
from coplan.report.costs import cost_breakdown, cost_parts
from coplan.report.findings import findings
from coplan.report.page import INK, money_digits, number, plot_style
from coplan.report.phrases import count
from coplan.runs.record import Run

_FIGURES = {
    "cost_actual": "Actual cost",
    "truck_km": "Truck km",
    "co2_kg": "CO₂ (kg)",
    "delivered": "Delivered",
    "late_container_hours": "Late container-hours",
    "messages": "Messages",
}
_IF_ANY = {"unserved": "Left behind", "overruns": "Late returns to the depot"}


def result_html(run: Run) -> str:
    """Its main figures, the parts of its cost, and the accounts."""
    protocol = run.summary["protocol"]
    return blocks.output(
        f"Result of {protocol} on {run.summary['scenario']}",
        blocks.warnings(_cautions(run.summary)),
        _figures({protocol: run}),
        _costs({protocol: run}),
        _accounts(run.accounts),
    )


def comparison_html(runs: Mapping[str, Run]) -> str:
    """The findings in words, a row for each protocol, and the parts of their costs."""
    if not runs:
        return blocks.output("Comparison of no protocols")
    under: dict[str, list[str]] = {}
    for label, run in runs.items():
        for caution in _cautions(run.summary):
            under.setdefault(caution, []).append(label)
    scenarios = dict.fromkeys(run.summary["scenario"] for run in runs.values())
    return blocks.output(
        f"Comparison on {', '.join(scenarios)}",
        blocks.text(*findings(runs, cost_parts(runs), _digits(runs))),
        blocks.warnings(f"Under {', '.join(labels)}: {text}" for text, labels in under.items()),
        _figures(runs),
        _costs(runs),
    )


def simulation_html(
    title: str,
    *,
    state: str,
    cautions: Sequence[str],
    solver_limits: Sequence[Mapping[str, Any]],
    decisions: Sequence[Any],
    accounts: pd.DataFrame,
    epochs: Mapping[str, Sequence[float]],
) -> str:
    """Where a run stands. ``epochs`` has the data collector's columns, if there is one."""
    waiting = [(one.party, type(one.problem).__name__) for one in decisions]
    has_course = len(epochs.get("time", ())) > 1
    return blocks.output(
        title,
        blocks.text(state) if state else Markup(),
        blocks.warnings(_cautions({"warnings": cautions, "solver_limits": solver_limits})),
        blocks.table(
            pd.DataFrame(waiting, columns=["Waits for", "Problem"]), rest="are in decisions"
        ),
        blocks.picture(_course(epochs), "The actual cost so far") if has_course else Markup(),
        _accounts(accounts),
    )


def _cautions(summary: Mapping[str, Any]) -> Iterator[str]:
    yield from summary["warnings"]
    limits = summary["solver_limits"]
    for party, plans in Counter(limit["party"] for limit in limits).items():
        first = next(limit for limit in limits if limit["party"] == party)
        yield (
            f"the solver cut short {count(plans, 'plan')} of {party}, first at "
            f"{first['time']:g} h: {first['note']}"
        )


def _figures(runs: Mapping[str, Run]) -> Markup:
    summaries = [run.summary for run in runs.values()]
    shown = _FIGURES | {k: v for k, v in _IF_ANY.items() if any(s[k] for s in summaries)}
    columns = {label: [summary[key] for summary in summaries] for key, label in shown.items()}
    columns["Actual cost"] = [number(cost, _digits(runs)) for cost in columns["Actual cost"]]
    return blocks.table(pd.DataFrame({"Protocol": list(runs)} | columns), digits=0, most=len(runs))


def _digits(runs: Mapping[str, Run]) -> int:
    return money_digits(max(run.summary["cost_actual"] for run in runs.values()))


def _costs(runs: Mapping[str, Run]) -> Markup:
    return blocks.picture(cost_breakdown(runs), "The parts of the actual cost")


def _accounts(accounts: pd.DataFrame) -> Markup:
    """Where not all fit, those of the parties with the largest sums."""
    if len(accounts) > blocks.MOST_ROWS:
        size = accounts["revenue"].abs() + accounts["cost"].abs()
        accounts = accounts.loc[size.sort_values(ascending=False, kind="stable").index]
    digits = money_digits(accounts["profit"].sum())  # which is minus the actual cost
    return blocks.table(accounts.rename(columns=str.title), digits=digits, rest="are in accounts")


def _course(epochs: Mapping[str, Sequence[float]]) -> Figure:
    with plot_style():
        figure = Figure(figsize=(6, 2))
        axes = figure.subplots()
        axes.plot(epochs["time"], epochs["cost_actual"], color=INK)
        axes.set(xlabel="hour", ylabel="actual cost so far")
        digits = 0 if max(epochs["cost_actual"]) > 10 else 2
        axes.yaxis.set_major_formatter(lambda x, _: number(x, digits))
    return figure
