"""The payments for lateness and withdrawals, which follow from the jobs and the agreed shares."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from coplan.audit.common import is_figure, same_figure
from coplan.audit.containers import Journeys, hours_past
from coplan.audit.folder import SUMMARY, RunFolder
from coplan.scenario import OUTSIDE

_SHARES = {"lateness": "late_share", "withdrawal": "withdrawal_share"}


def check_payments(run: RunFolder, journeys: Journeys) -> Iterator[str]:
    """Nobody pays itself, and each penalty is its FSO's share of what is at stake."""
    general = {reason: _general_share(run, name) for reason, name in _SHARES.items()}
    if not all(general.values()):
        yield f"{SUMMARY}: parameters must give {' and '.join(_SHARES.values())} as numbers"
        return
    stakes: dict[tuple[str, str, str], float] = defaultdict(float)  # by payer, payee and reason
    for job in run.jobs.values():
        if job.operator != OUTSIDE:
            late = hours_past(job.drop_off, journeys.fulfilments[job.job])
            stakes[job.operator, job.buyer, "lateness"] += job.delay_cost * late
            stakes[job.buyer, job.operator, "withdrawal"] += job.price * job.withdrawn
    paid: dict[tuple[str, str, str], float] = defaultdict(float)
    for payment in run.payments:
        if payment.payer == payment.payee:
            yield payment.fault(f"{payment.payer} pays itself")
        if payment.reason in _SHARES:
            paid[payment.payer, payment.payee, payment.reason] += payment.amount
    for key in sorted(stakes | paid):
        payer, payee, reason = key
        terms = run.terms.get(payer if reason == "lateness" else payee)
        shares = _own_shares(run, terms.protocol if terms else {}, _SHARES[reason], general[reason])
        if not any(same_figure(paid[key], share * stakes[key]) for share in shares):
            yield (
                f"payments.csv: {payer} pays {payee} {paid[key]:.12g} for {reason}, "
                f"but owes {shares[0] * stakes[key]:.12g}"
            )


def _general_share(run: RunFolder, name: str) -> list[float]:
    """The protocol's value, or those of its contracts if several declare the parameter."""
    parameters = run.summary.get("parameters")
    given = parameters.items() if isinstance(parameters, dict) else ()
    return [value for key, value in given if key.rpartition(".")[2] == name and is_figure(value)]


def _own_shares(
    run: RunFolder, terms: Mapping[str, Any], name: str, general: list[float]
) -> list[float]:
    """The values that a share may have for one FSO. ``CONTRACT.name`` wins over plain ``name``.

    The files do not say which contracts a protocol derives from. So a value under a contract that
    the protocol's name leaves out may hold or not.
    """
    given: list[tuple[str, Any]] = [("", terms.get(name))]
    for key, value in terms.items():
        if isinstance(value, Mapping):
            given.append((key, value.get(name)))
        elif key.endswith(f".{name}"):
            given.append((key.removesuffix(f".{name}"), value))
    shares, certain = general, {"", *str(run.summary.get("protocol")).split("+")}
    for contract, value in given:
        with contextlib.suppress(TypeError, ValueError):  # not set, or not for this protocol
            share = float(value)
            shares = [share] if contract in certain else [*shares, share]
    return shares
