"""The report of a comparison: one HTML file that works offline."""

from collections.abc import Mapping

from coplan.report.costs import cost_breakdown
from coplan.report.diagram import common_frame, time_space
from coplan.report.page import render, svg
from coplan.results import Result


def comparison_report(comparison: Mapping[str, Result]) -> str:
    frame = common_frame(comparison.values())
    return render(
        "comparison.html",
        title=next(iter(comparison.values())).scenario.name,
        costs=svg(cost_breakdown(comparison), "Cost breakdown"),
        diagrams={k: svg(time_space(r, frame), k) for k, r in comparison.items()},
    )
