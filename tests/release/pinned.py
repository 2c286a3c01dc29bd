"""What the released protocols give on the bundled scenarios.

`python tests/release/pinned.py` writes pinned.json again, from the coplan that is installed.
Do that only for a change that is meant to move results.
"""

import hashlib
import json
from pathlib import Path

import coplan

FILE = Path(__file__).with_suffix(".json")
PROTOCOLS = [
    *("none", "passive", "active", "coplanning", "central", "deadline", "live-eta"),
    *("priority", "backhaul", "flexible-due", "hold-departure", "quotes", "auction"),
]
ROUGH = {
    "demand.requests": 6,
    "disturbances.road_delay_chance": 0.2,
    "disturbances.service_delay_chance": 0.3,
    "disturbances.cancel_chance": 0.2,
    "outside.price_factor": 2,
    "lsp.storage_cost": 0.5,
    "protocol.late_share": 0.5,
    "protocol.withdrawal_share": 0.2,
}
SCENARIOS = {
    "case-study": ("case-study", {}),
    "teaching": (Path(coplan.__file__).parent / "classroom/server/earlier/teaching", {}),
    "hinterland": ("hinterland", {}),
    "rivals": ("rivals", {}),
    "rough": ("rivals", ROUGH),
}


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def outcome(scenario, protocol):
    result = coplan.run(coplan.load_scenario(*SCENARIOS[scenario]), protocol)
    summary, accounts = result.summary, result.accounts
    moves = result.container_moves.drop(columns="stayed")  # none of them has a voyage
    return {
        "scip": summary["versions"]["scip"],
        "costs": {k: round(v, 4) for k, v in summary.items() if k.startswith("cost_") and v},
        "profits": {p: round(x, 4) for p, x in zip(accounts.party, accounts.profit, strict=True)},
        "container_moves": digest(moves.to_csv(lineterminator="\n")),
        "truck_moves": digest(result.truck_moves.to_csv(lineterminator="\n")),
        "messages": digest(json.dumps(result.messages)),
    }


if __name__ == "__main__":
    lines = [
        f"{json.dumps(f'{scenario} {protocol}')}: {json.dumps(outcome(scenario, protocol))}"
        for scenario in SCENARIOS
        for protocol in PROTOCOLS
    ]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
