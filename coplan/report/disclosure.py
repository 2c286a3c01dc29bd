"""What each protocol had the parties send."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from coplan.report.phrases import role
from coplan.runs.record import Run


def disclosure(comparison: Mapping[str, Run]) -> dict[str, Any]:
    """Counts of messages and of their values, by direction and type."""
    types: dict[str, dict[str, dict[str, Any]]] = {}
    values: dict[str, Counter[str]] = {label: Counter() for label in comparison}
    for label, result in comparison.items():
        for row in result.summary["disclosure"]:
            direction = f"{role(row['sender'])} → {role(row['receiver'])}"
            types.setdefault(direction, {}).setdefault(row["type"], {})[label] = row
            values[label][direction] += row["values"]
    return {
        "types": dict(sorted(types.items(), key=lambda item: ("FSO" not in item[0], item[0]))),
        "totals": values,
    }
