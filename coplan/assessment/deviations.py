"""What a party could do in place of obeying: pull the contract's levers, or tell general lies."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

POSTED = ("Tariff", "Timetable")  # these prices belong to the scenario
RECEIPTS = ("BookingReply",)  # without one, an SSO would be paid for slots that nobody can use


@dataclass(frozen=True, order=True)
class Deviation:
    """One setting of one ``dial`` of a party. Those of a dial lie in the order of their ``rank``.

    It is either a ``lie``, which is a strategy on one type of ``message``, or a ``value`` for a
    ``key`` of the party's terms.
    """

    party: str
    dial: str
    rank: int
    words: str = field(compare=False)
    message: str = field(default="", compare=False)
    lie: str = field(default="", compare=False)
    key: tuple[str, ...] = field(default=(), compare=False)
    value: Any = field(default=None, compare=False)
    shared: bool = field(default=False, compare=False)  # the baseline has that message too
    first: bool = field(default=True, compare=False)  # or else tried only beside a chosen one
    edge: bool = field(default=False, compare=False)  # a value beyond it might pay more
    underpays: bool = field(default=False, compare=False)  # it lowers the price of its jobs


Profile = frozenset[Deviation]
"""What all parties do. The empty one is obedience."""


def words_of(profile: Profile, party: str) -> str:
    """A party's strategy, as in "multiplies price in its Quote by 2"."""
    return ", and ".join(d.words for d in sorted(profile) if d.party == party) or "obedient"


class _Ladder(NamedTuple):
    """The ``values`` that a lie may take.

    The search begins with ``own`` in a contract's own message, and with ``shared`` in one that the
    baseline has too.
    """

    how: str  # "scale" or "shift"
    values: tuple[float, ...]
    own: tuple[float, ...]
    shared: tuple[float, ...]


_MONEY = _Ladder(
    how="scale",
    values=(0.1, 0.25, 0.5, 0.65, 0.8, 1.25, 1.6, 2, 3, 4, 6, 10),
    own=(0.5, 0.8, 1.25, 2, 4),
    shared=(0.5, 2),
)
_SURCHARGE = _Ladder(  # in multiples of the usual size
    how="shift", values=(-0.5, -0.25, -0.1, 0.1, 0.25, 0.5, 1, 2), own=(-0.25, 0.25), shared=()
)
_HOURS = _Ladder(
    how="shift", values=(-16, -8, -4, -2, -1, 1, 2, 4, 8, 16), own=(-2, 2), shared=(-2, 2)
)
_AMOUNT = _Ladder(
    how="scale", values=(0.1, 0.25, 0.5, 0.75, 1.5, 2, 4, 10), own=(0.5, 2), shared=(0.5, 2)
)
_COUNT = _Ladder(how="shift", values=(-4, -2, -1, 1, 2, 4), own=(-1, 1), shared=())

_KINDS = {  # by the words in a field's name. The first kind that fits counts.
    "label": "id index number round version",
    "cost": "cost costs penalty",
    "price": "amount ask asks bid bids bonus charge fare fares fee fees pay payment premium price "
    "prices rate rebate surcharge",
    "duration": "delay duration hours",
    "time": "announce arrival at deadline departure departures drop due earliest eta latest pick "
    "ready release time until",
}


def general_lies(
    party: str, sent: Sequence[Mapping[str, Any]], shared: Iterable[str]
) -> Iterator[Deviation]:
    """The lies that are open to a party, given what it has ``sent`` in some obedient runs."""
    for message in sorted({message for run in sent for message in run} - {*POSTED, *RECEIPTS}):
        is_shared = message in shared
        yield Deviation(
            party=party,
            dial=f"{message} withheld",
            rank=0,
            words=f"withholds its {message}",
            message=message,
            lie=f"withhold,message={message}",
            shared=is_shared,
        )
        seen: dict[str, list[Any]] = defaultdict(list)
        for run in sent:
            for name, figures in run.get(message, {}).items():
                seen[name].append(figures)
        for names, ladder, unit in _dials(seen):
            yield from _rungs(party, message, names, ladder=ladder, unit=unit, shared=is_shared)


def _dials(seen: Mapping[str, list[Any]]) -> Iterator[tuple[list[str], _Ladder, float]]:
    """The fields that move together, the values to try, and the unit of those values."""
    sizes = {name: max(size for size, _ in runs) for name, runs in seen.items()}
    by_kind = defaultdict(list)
    for name in sorted(seen):
        by_kind[_kind(name, whole=all(whole for _, whole in seen[name]))].append(name)
    # All prices move together, or the receiver would take the one that has stayed.
    for names in by_kind["price"], by_kind["cost"]:
        if size := max((sizes[name] for name in names), default=0.0):
            yield names, _MONEY, 1.0
            yield names, _SURCHARGE, float(f"{size:.2g}")
    ladders = {
        "time": [_HOURS],
        "duration": [_HOURS, _AMOUNT],
        "volume": [_AMOUNT, _COUNT],
        "other": [_MONEY, _SURCHARGE],
    }
    for kind, own in ladders.items():
        for name, ladder in product(by_kind[kind], own):
            if sizes[name] or ladder in (_HOURS, _COUNT):
                yield [name], ladder, float(f"{sizes[name]:.2g}") if ladder is _SURCHARGE else 1.0


def _kind(name: str, *, whole: bool) -> str:
    words = set(re.split(r"[_\d]+", name.lower()))
    named = next((kind for kind, known in _KINDS.items() if words & set(known.split())), None)
    return named or ("volume" if whole else "other")


def _rungs(
    party: str, message: str, names: list[str], *, ladder: _Ladder, unit: float, shared: bool
) -> Iterator[Deviation]:
    """A deviation for each value of a ladder, unless none of them would be tried first."""
    first = ladder.shared if shared else ladder.own
    what = f"{' and '.join(names)} in its {message}"
    truthful = 1.0 if ladder.how == "scale" else 0.0
    is_payment = message == "TransportRequest" and "price" in names
    for rank, step in enumerate(ladder.values if first else ()):
        value = float(f"{step * unit:.6g}")
        if ladder.how == "scale":
            words = f"multiplies {what} by {value:g}"
        else:
            hours = " h" if ladder is _HOURS else ""
            words = f"{'raises' if value > 0 else 'lowers'} {what} by {abs(value):g}{hours}"
        yield Deviation(
            party=party,
            dial=f"{message} {ladder.how} {' '.join(names)}",
            rank=rank,
            words=words,
            message=message,
            lie=f"distort,message={message},fields={'/'.join(names)},{ladder.how}={value}",
            shared=shared,
            first=step in first,
            edge=rank in (0, len(ladder.values) - 1),
            underpays=is_payment and value < truthful,
        )
