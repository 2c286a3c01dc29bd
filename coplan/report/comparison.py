"""The report of a comparison: one HTML file that works offline."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from coplan.report import network
from coplan.report import phrases as words
from coplan.report.costs import cost_breakdown, cost_parts
from coplan.report.diagram import common_frame, legend_height, time_space
from coplan.report.disclosure import disclosure
from coplan.report.findings import findings, largest_step, ranking
from coplan.report.gains import ROUNDING, side_payments
from coplan.report.gap import gap_closed
from coplan.report.lsps import lsps
from coplan.report.market import market
from coplan.report.page import POLICY, money_digits, render, svg
from coplan.report.replay.embedding import player, policy
from coplan.report.story import Epoch, parting, tell
from coplan.report.tours import overruns
from coplan.report.unserved import left_behind
from coplan.runs.record import Run

MOST_PARTIES, MOST_LIMITS = 12, 20


def comparison_report(comparison: Mapping[str, Run]) -> str:
    """The page for runs of one scenario, by label. The first is the baseline."""
    baseline, first = next(iter(comparison.items()))
    scenario = first.scenario
    frame = common_frame(comparison.values())
    parts = cost_parts(comparison)
    digits = money_digits(parts.sum(axis=1).max())
    rivals = len(scenario.fsos) > 1 or scenario.settings.outside.price_factor
    trading = len(scenario.lsps) > 1 or any(request.price for request in scenario.requests)
    gains = side_payments(comparison)
    return render(
        "comparison.html",
        title=scenario.name,
        scenario=scenario,
        summaries={label: result.summary for label, result in comparison.items()},
        baseline=baseline,
        best=ranking(comparison)[0],
        digits=digits,
        rounding=ROUNDING,
        most_limits=MOST_LIMITS,
        words=words,
        spell=words.Words(scenario),
        findings=list(findings(comparison, parts, digits)),
        left_behind=left_behind(comparison),
        overruns=overruns(comparison),
        # Among many requests, the first difference is seldom the one that counts.
        parting=_parting(comparison) if frame.requests else {},
        parts=parts.T.to_dict(),
        breakdowns={
            screen: svg(cost_breakdown(comparison, width), "The actual costs, by part")
            for screen, width in (("desk", 8.0), ("phone", 4.2))
        },
        networks={name: svg(f, name) for name, f in network.network(scenario).items()},
        network_caption=network.caption(scenario),
        network_nodes=network.MOST_NODES,
        frame=frame,
        replay=player(comparison).markup if frame.is_tangle else "",
        policy=policy() if frame.is_tangle else POLICY,
        # The diagrams share one legend on the page, and each has its own once it is saved.
        diagrams={
            label: svg(
                time_space(r, frame),
                f"Trucks and containers under {label}",
                hidden=legend_height(frame),
            )
            for label, r in comparison.items()
        },
        stories={
            label: tell(result, *(12, 12) if frame.requests else (8, 8))
            for label, result in comparison.items()
        },
        disclosure=disclosure(comparison),
        gap=gap_closed(comparison),
        gains={label: _gains(table) for label, table in _by_protocol(gains).items()},
        lsps=_busiest(lsps(comparison)) if trading else {},
        markets=_busiest(market(comparison)) if rivals else {},
        subcontracts=any(r.transport_requests["subcontracted"].any() for r in comparison.values()),
    )


def _parting(comparison: Mapping[str, Run]) -> dict[str, Epoch]:
    pair = largest_step(comparison)
    time = parting(*(comparison[label] for label in pair)) if pair else None
    if pair is None or time is None:
        return {}
    return {label: tell(comparison[label], at=[time]).epochs[0] for label in pair}


def _by_protocol(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    groups = table.groupby(level="protocol", sort=False)
    return {str(label): rows.droplevel("protocol").reset_index() for label, rows in groups}


def _gains(table: pd.DataFrame) -> dict[str, Any]:
    """The parties that gain or lose most, and the sums over the rest."""
    ranked = table.sort_values("gain", ascending=False, kind="stable", key=lambda x: x.round(2))
    by_size = table.assign(gain=table["gain"].round(2).abs(), profit=table["profit"].abs())
    shown = by_size.nlargest(MOST_PARTIES, ["gain", "profit"]).index
    rest = table.drop(shown)
    return {
        "rows": ranked[ranked.index.isin(shown)].to_dict("records"),
        "others": len(rest),
        "rest": rest.sum(numeric_only=True, skipna=False).to_dict(),
        "total": table.sum(numeric_only=True, skipna=False).to_dict(),
        "widest": by_size["gain"].max(),
        "winners": list(ranked["party"][ranked["gain"] > ROUNDING].map(words.party)),
        "losers": list(ranked["party"][ranked["gain"] < -ROUNDING].map(words.party))[::-1],
    }


def _busiest(parties: pd.DataFrame) -> dict[str, Any]:
    return {
        label: table.loc[sorted(table.nlargest(MOST_PARTIES, "containers").index)].to_dict(
            "records"
        )
        for label, table in _by_protocol(parties).items()
    }
