"""How near each protocol came to central planning."""

from collections.abc import Mapping
from typing import Any

from coplan.runs.record import Run

ENDS = ("active", "central")


def gap_share(cost: float, active: float, central: float) -> float | None:
    """The share of the gap from ``active`` to ``central`` that a cost closes, if there is a gap."""
    gap = active - central
    return (active - cost) / gap if gap > 1e-9 * max(1.0, abs(active)) else None


def gap_closed(comparison: Mapping[str, Run]) -> dict[str, Any]:
    """The labels of the ``ENDS``, those that are missing, and each protocol's share of the gap."""
    costs = {label: result.summary["cost_actual"] for label, result in comparison.items()}
    ends = {
        name: next((k for k, r in comparison.items() if r.summary["protocol"] == name), None)
        for name in ENDS
    }
    found = [label for label in ends.values() if label]
    shares = {
        label: gap_share(cost, costs[found[0]], costs[found[1]]) if len(found) == 2 else None
        for label, cost in costs.items()
    }
    return {
        "ends": found,
        "missing": [name for name, label in ends.items() if label is None],
        "shares": {label: share for label, share in shares.items() if share is not None},
    }
