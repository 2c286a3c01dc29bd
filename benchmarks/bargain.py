"""What `bargain` saves against `active` with each pair of strategies, and who gains.

`python benchmarks/bargain.py [SETS]` prints a table, on drawn hinterland request sets.
"""

import logging
import sys
import time

import pandas as pd
from scipy import stats

import coplan

FIRST_SEED = 200
PAIRS = [
    ("obedient", "obedient"),
    ("tough", "tough"),
    ("tough", "conceding"),
    ("conceding", "tough"),
    ("tit-for-tat", "tit-for-tat"),
]


def figures(protocol: str, sets: int, lsp: str = "obedient", fso: str = "obedient") -> pd.DataFrame:
    """A row for each set: cost, CO2, the LSP's and the FSO's profit, deals, and CPU seconds."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + sets):
        settings = {"demand.requests": 25, "seed": seed, "lsp.strategy": lsp, "fso.strategy": fso}
        scenario, start = coplan.load_scenario("hinterland", settings), time.process_time()
        result = coplan.run(scenario, protocol)
        seconds = time.process_time() - start
        profit = result.accounts.groupby("role").profit.sum()
        rows.append(
            {
                "cost": result.summary["cost_actual"],
                "co2": result.summary["co2_kg"],
                "lsp": profit["lsp"],
                "fso": profit["fso"],
                "deals": sum(message["type"] == "Acceptance" for message in result.messages),
                "seconds": seconds,
            }
        )
    return pd.DataFrame(rows)


def interval(values: pd.Series, form: str) -> str:
    """The mean, and half its 95% interval."""
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{values.mean():+{form}} ± {half:{form}}"


def main() -> None:
    """Print a row for each pair of strategies."""
    logging.disable(logging.WARNING)
    sets = int(sys.argv[1]) if sys.argv[1:] else 12
    base = figures("active", sets)
    print(f"coplanning takes {figures('coplanning', sets).seconds.mean():.2f} s a run")
    print("| LSP | FSO | Cost, % | CO₂, % | LSP's gain | FSO's gain | Deals | Seconds |")
    for lsp, fso in PAIRS:
        found = figures("bargain", sets, lsp, fso)
        shares = [interval(100 * (found[key] / base[key] - 1), ".1f") for key in ("cost", "co2")]
        gains = [interval(found[role] - base[role], ",.0f") for role in ("lsp", "fso")]
        means = f"{found.deals.mean():.0f}", f"{found.seconds.mean():.2f}"
        print(f"| {' | '.join([lsp, fso, *shares, *gains, *means])} |", flush=True)


if __name__ == "__main__":
    main()
