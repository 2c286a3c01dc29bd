"""A decision in figures, for the export. The names are part of the stored format."""

from collections.abc import Mapping
from typing import Any

Numbers = Mapping[tuple[str, str], float | None]
"""By subject, such as an order or a job, and name. None where an answer has no such figure."""

MEANINGS = {
    "accept": "1 if the booking, hold, rebate or offer on the table is accepted, else 0",
    "containers": "Containers routed, carried, offered or bid for",
    "containers_late": "Containers that are planned, or said, to be late",
    "cost": "What the LSP expects to pay for an order's containers",
    "drop_off": "The hour by which the containers are to be there, as offered or accepted",
    "gain": "What the terms offered or accepted earn the party over no deal, by its planner",
    "hours_held": "Hours for which a departure is held",
    "hours_late": "Hours by which the first late container is said to be late",
    "hours_later": "Hours by which a due time is put off",
    "left_behind": "Containers that are left behind",
    "limit": "The party's own cost, or the most that it is worth to it, per container",
    "offer": "1 if the party makes an offer, a bid or a discount, else 0",
    "price": "Money per container or slot; for a hold or a rebate, the whole sum",
    "scheduled": "Containers whose route has a barge or train",
    "slots": "Slots sold",
    "trucks": "Trucks that serve a job",
    "walk_away": "1 if the party ends the talks without a deal, else 0",
}
"""For a codebook. A contract's own decision has the names of its answer's fields instead."""


def side_by_side(chosen: Numbers, suggested: Numbers) -> list[dict[str, Any]]:
    """The rows of ``DecisionRecord.numbers``."""
    return [
        {
            "subject": key[0],
            "name": key[1],
            "value": chosen.get(key),
            "suggested": suggested.get(key),
        }
        for key in {**chosen, **suggested}
    ]
