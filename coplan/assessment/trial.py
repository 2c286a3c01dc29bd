"""One run of an assessment, as a worker does it: audited, and with notes on its messages."""

import math
import statistics
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coplan import api
from coplan.audit import audit_run
from coplan.errors import Undeliverable
from coplan.protocol import Protocol
from coplan.results import Result
from coplan.scenario import Scenario

_SUBJECTS = ("lane", "origin", "node")  # figures are also summed up for each value of these


@dataclass(frozen=True)
class Audited:
    """Notes the audit's violations, the hour of the end, and what each party has sent and paid.

    A run that has not ended at the hour ``until`` fails. Lies can stall one for weeks.
    """

    until: float = math.inf

    def __call__(self, scenario: Scenario, protocol: Protocol) -> tuple[Result, dict[str, Any]]:
        """Do the run, and give its result and the notes."""
        hours = 0.0

        def watch(name: str, now: float, delivered: int, total: int) -> None:
            nonlocal hours
            hours = now
            if now > self.until:
                raise Undeliverable(
                    f"the run stalls. It has not ended at {now:g} h, long after the obedient one, "
                    f"and {total - delivered} containers are undelivered"
                )

        result = api.run(scenario, protocol, progress=watch)
        # A message to a role of nobody is a warning of the run already, and no lie.
        judged = replace(result, summary=result.summary | {"unheard": []})
        with tempfile.TemporaryDirectory(prefix="coplan-") as folder:
            violations = audit_run(judged.save(folder))
        return result, {
            "violations": len(violations),
            "violation": violations[0] if violations else "",
            "hours": hours,
            "below_tariff": sorted(set(_buyers_below_tariff(result))),
            "sent": _sent(result),
        }


@dataclass(frozen=True)
class Overheard:
    """Notes figures that sum up each party's inbox, from which its senders' terms may follow."""

    def __call__(self, scenario: Scenario, protocol: Protocol) -> tuple[Result, dict[str, Any]]:
        """Do the run, and give its result and the notes."""
        result = api.run(scenario, protocol)
        heard: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        senders: dict[str, set[str]] = defaultdict(set)
        for message in result.messages:
            senders[message["receiver"]].add(message["sender"])
            inbox, prefix = heard[message["receiver"]], f"{message['sender']}/{message['type']}"
            totals: dict[str, list[float]] = defaultdict(list)
            for name, subject, figure in _figures(message["content"]):
                totals[name].append(figure)
                inbox[f"{prefix}/{name}"].append(figure)
                if subject:
                    inbox[f"{prefix}/{name}/{subject}"].append(figure)
            for name, figures in totals.items():
                if len(figures) > 1:
                    inbox[f"{prefix}/{name}/in all"].append(sum(figures))
            inbox[prefix].append(message["time"])
        return result, {
            "senders": {receiver: sorted(names) for receiver, names in senders.items()},
            "inboxes": {
                receiver: {key: _summed_up(figures) for key, figures in inbox.items()}
                for receiver, inbox in heard.items()
            },
        }


def _buyers_below_tariff(result: Result) -> Iterator[str]:
    posted: dict[tuple[str, str], float] = {}
    for message in result.messages:
        content = message["content"]
        if message["type"] == "Tariff":
            posted |= {(message["sender"], lane): price for lane, price in content["prices"]}
        elif message["type"] == "TransportRequest":
            price = posted.get((message["receiver"], content["lane"]), math.inf)
            if content["price"] < price * (1 - 1e-9):
                yield message["sender"]


def _summed_up(figures: list[float]) -> list[float]:
    """How many there are, their mean, the commonest above zero, and their quartiles and ends."""
    rounded = Counter(float(f"{figure:.6g}") for figure in sorted(figures) if figure > 0)
    commonest = rounded.most_common(1)[0][0] if rounded else 0.0
    quartiles = np.quantile(figures, [0, 0.25, 0.5, 0.75, 1]).tolist()
    return [float(f"{x:.7g}") for x in (len(figures), np.mean(figures), commonest, *quartiles)]


def _sent(result: Result) -> dict[str, dict[str, Any]]:
    """By party and type: each numeric field's usual size, and whether it is whole."""
    seen: dict[tuple[str, str], dict[str, list[float]]] = {}
    for message in result.messages:
        fields = seen.setdefault((message["sender"], message["type"]), defaultdict(list))
        for name, _, figure in _figures(message["content"]):
            fields[name].append(figure)
    sent: dict[str, dict[str, Any]] = defaultdict(dict)
    for (party, kind), fields in seen.items():
        sent[party][kind] = {
            name: [statistics.fmean(map(abs, figures)), all(isinstance(x, int) for x in figures)]
            for name, figures in fields.items()
        }
    return dict(sent)


def _figures(content: Any, name: str = "", subject: str = "") -> Iterator[tuple[str, str, float]]:
    """Each number in a message, with the innermost field's name, and the lane or place it is on."""
    if isinstance(content, dict):
        named = (content[key] for key in _SUBJECTS if isinstance(content.get(key), str))
        subject = next(named, subject)
        for field, value in content.items():
            yield from _figures(value, field, subject)
    elif isinstance(content, list):
        for item in content:
            yield from _figures(item, name, subject)
    elif isinstance(content, int | float) and not isinstance(content, bool):
        yield name, subject, content
