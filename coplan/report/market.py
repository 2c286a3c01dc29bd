"""How rival hauliers shared the truck work."""

from collections.abc import Mapping

import pandas as pd

from coplan.planning.costing import listed_lanes
from coplan.report.drives import driving
from coplan.runs.record import Run
from coplan.scenario import OUTSIDE

__all__ = ["market"]


def market(comparison: Mapping[str, Run]) -> pd.DataFrame:
    """The truck market in a ``comparison``, with a row per protocol and haulier.

    ``containers`` and ``share`` count what its own trucks carried, and ``subcontracted`` what other
    FSOs carried for it. ``mean_price`` is what its buyers paid per container, of either kind.
    ``price_index`` sets the prices against the lanes' list costs, so the mix of lanes drops out.
    What is undefined, such as the outside haulier's km, is NaN.
    """
    tables = {label: _market(result) for label, result in comparison.items()}
    return pd.concat(tables, names=["protocol", "operator"])


def _market(result: Run) -> pd.DataFrame:
    scenario, jobs, moves = result.scenario, result.transport_requests, driving(result)
    hauliers = scenario.fsos + [OUTSIDE] * bool(scenario.settings.outside.price_factor)

    def total(
        values: "pd.Series[float]", table: pd.DataFrame, names: list[str]
    ) -> "pd.Series[float]":
        return values.groupby(table["operator"]).sum().reindex(names, fill_value=0)

    list_costs = jobs["lane"].map({x.id: x.cost for x in listed_lanes(scenario)}).astype(float)
    carried = total(jobs["carried"], jobs, hauliers)
    sold = jobs["carried"] + jobs["subcontracted"]
    paid = total(sold * jobs["price"], jobs, hauliers)
    listed = total(sold * list_costs, jobs, hauliers)
    columns = {
        "trucks": {
            o: sum(f.trucks for f in scenario.fleets if f.operator == o) for o in scenario.fsos
        },
        "containers": carried,
        "subcontracted": total(jobs["subcontracted"], jobs, hauliers),
        "share": carried / (carried.sum() or float("nan")),
        "mean_price": paid / total(sold, jobs, hauliers),
        "price_index": paid / listed.where(listed > 0),
        "km": total(moves["trucks"] * moves["km"], moves, scenario.fsos),
        "empty_km": total(moves["empty"] * moves["km"], moves, scenario.fsos),
        "profit": result.accounts.set_index("party")["profit"],
    }
    return pd.DataFrame(columns, index=hauliers)
