"""An experiment's report: one HTML file that needs nothing else."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from coplan.experiments.analysis import Analysis
from coplan.experiments.design import shown
from coplan.experiments.figures import describe
from coplan.experiments.findings import findings, interval, p_value
from coplan.experiments.plots import plot_measure, plot_trade_off
from coplan.experiments.profits import ProfitTables
from coplan.experiments.spec import Study
from coplan.experiments.statistics import NAN, Sample, ratio_interval
from coplan.experiments.trade_offs import trade_off
from coplan.report.gap import gap_share
from coplan.report.page import protocol_colours, render, svg


def report_html(study: Study, analyses: list[Analysis], warnings: list[str]) -> str:
    """The page for a study, with a section for the analysis of each part."""
    return render(
        "experiments/report.html",
        title=study.title,
        description=study.description,
        parts=[_part(analysis) for analysis in analyses],
        warnings=warnings,
        describe=describe,
        p_value=p_value,
        interval_text=interval,
        version=version("coplan"),
    )


def _part(analysis: Analysis) -> dict[str, Any]:
    design = analysis.design
    keys: list[str | None] = [*analysis.swept] or [None]
    finished = any(not outcome.error for _, outcome in analysis.runs)
    return {
        "analysis": analysis,
        "design": design,
        "colours": protocol_colours(design.labels),
        "findings": findings(analysis.between_protocols[0]),
        "profits": ProfitTables(analysis),
        "fixed": {key: shown(value) for key, value in design.spec.fixed.items()},
        "failures": Counter((s.protocol, o.error) for s, o in analysis.runs if o.error),
        "cut_short": sum(bool(o.figures.get("solver_limits")) for _, o in analysis.runs),
        "finished": finished,
        "plots": {
            measure: [
                (key, svg(plot_measure(analysis, measure, key), describe(measure)[0]))
                for key in keys
            ]
            for measure in (design.measures if finished else [])
        },
        "trade_offs": [
            (found, svg(plot_trade_off(found), f"{describe(y)[0]} against {describe(x)[0]}"))
            for x, y in (design.spec.trade_offs if finished else [])
            for found in (trade_off(analysis, x, y, key) for key in keys)
        ],
        "levels": {measure: list(_levels(analysis, measure)) for measure in design.measures},
        "gaps": list(_gaps(analysis)),
        "flows": _flows(analysis),
    }


def _levels(analysis: Analysis, measure: str) -> Iterator[dict[str, Any]]:
    for setting, cells in analysis.settings.items():
        if len(cells) > 1:
            continue
        for protocol in analysis.design.labels:
            sample = analysis.sample(measure, protocol, cells)
            known = sample[~np.isnan(sample)]
            ends = np.quantile(known, [0, 0.5, 1]) if len(known) else [NAN] * 3
            spread = known.std(ddof=1) if len(known) > 1 else NAN
            figures = [_mean(known), spread, *ends]
            yield {"setting": setting, "protocol": protocol, "n": len(known), "figures": figures}


def _gaps(analysis: Analysis) -> Iterator[dict[str, Any]]:
    """The share of the gap from ``active`` to ``central`` that each protocol closed."""
    labels = analysis.design.labels
    if not {"active", "central"} <= set(labels):
        return
    for setting, cells in analysis.settings.items():
        for protocol in labels:
            trio, ends = (protocol, "active", "central"), (NAN, NAN)
            costs = np.array([analysis.sample("cost_actual", p, cells) for p in trio])
            own, active, central = costs[:, ~np.isnan(costs).any(axis=0)]
            share = gap_share(_mean(own), _mean(active), _mean(central))
            if share is not None and protocol not in trio[1:]:
                ends = ratio_interval(active - own, active - central)
            yield {
                "setting": setting,
                "protocol": protocol,
                "share": share,
                "interval": ends,
                "cost": _mean(analysis.sample("cost_actual", protocol, cells)),
                "unserved": _mean(analysis.sample("unserved", protocol, cells)),
            }


def _flows(analysis: Analysis) -> dict[str, list[tuple[Any, ...]]]:
    """Per protocol: sender, receiver, type, and the mean messages and values in a run."""
    runs = Counter(planned.protocol for planned, outcome in analysis.runs if not outcome.error)
    means: dict[str, Any] = {label: defaultdict(lambda: np.zeros(2)) for label in runs}
    for planned, outcome in analysis.runs:
        for flow in outcome.disclosure:
            counts = np.array([flow["messages"], flow["values"]]) / runs[planned.protocol]
            means[planned.protocol][flow["sender"], flow["receiver"], flow["type"]] += counts
    return {label: sorted((*k, *v) for k, v in flows.items()) for label, flows in means.items()}


def _mean(sample: Sample) -> float:
    known = sample[~np.isnan(sample)]
    return float(known.mean()) if len(known) else NAN
