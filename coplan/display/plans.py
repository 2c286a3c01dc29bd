"""A plan for the whole period, in a notebook."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from coplan.display import blocks
from coplan.report.page import money_digits, number
from coplan.report.phrases import count


def plan_html(plan: Mapping[str, Any]) -> str:
    """Its cost and gap, its notes, and its first routes."""
    digits = money_digits(plan["cost"])
    routes = [
        {
            "Request": route["request"],
            "Containers": route["volume"],
            "Arrival": number(route["arrival"], 1),
            "Cost": number(route["cost"], digits),
            "Route": " > ".join(route["legs"]) or "left behind",
        }
        for route in plan["routes"]
    ]
    left = [f"It leaves {count(plan['unserved'], 'container')} behind."] if plan["unserved"] else []
    gap = math.ceil(round(1e5 * plan["gap"], 6)) / 1e3
    bound = f"The optimum is at most {gap:g}% less." if gap else "That is the optimum."
    return blocks.output(
        "Plan for the whole period",
        blocks.text(f"It costs {number(plan['cost'], digits)}.", bound, *left),
        blocks.warnings(plan["note"].splitlines()),
        blocks.table(pd.DataFrame(routes), rest="are in ['routes']"),
    )
