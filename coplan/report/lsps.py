"""What each LSP moved, earned and spent."""

from collections.abc import Mapping

import pandas as pd

from coplan.report.drives import slots_filled
from coplan.runs.record import Run

__all__ = ["lsps"]


def lsps(comparison: Mapping[str, Run]) -> pd.DataFrame:
    """How the LSPs fared in a ``comparison``, with a row per protocol and LSP.

    ``containers`` are those of its requests, and ``unserved`` those that it left behind. ``slots``
    are those that it paid for on each leg, and ``empty_slots`` those of them that it did not fill.
    ``revenue``, ``spend`` and ``profit`` are its account, side payments included.
    """
    tables = {label: _lsps(result) for label, result in comparison.items()}
    return pd.concat(tables, names=["protocol", "lsp"])


def _lsps(result: Run) -> pd.DataFrame:
    scenario, accounts = result.scenario, result.accounts.set_index("party")
    moves, left = result.container_moves, result.unserved
    owners = {request.id: request.lsp for request in scenario.requests}

    def total(values: "pd.Series[int]", table: pd.DataFrame) -> "pd.Series[int]":
        sums = values.groupby(table["request"].map(owners)).sum()
        return sums.reindex(scenario.lsps, fill_value=0)

    slots = result.bookings.groupby("buyer")["slots"].sum().reindex(scenario.lsps, fill_value=0)
    filled = total(slots_filled(result) * (moves["service"] != ""), moves)
    columns = {
        "containers": {
            lsp: sum(r.volume for r in scenario.requests if r.lsp == lsp) for lsp in scenario.lsps
        },
        "unserved": total(left["volume"], left),
        "revenue": accounts["revenue"],
        "slots": slots,
        "empty_slots": slots - filled,
        "spend": accounts["cost"],
        "profit": accounts["profit"],
    }
    return pd.DataFrame(columns, index=scenario.lsps)
