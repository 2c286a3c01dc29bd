"""The forms that people fill in. The page draws them, and sends back a number for each field."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from coplan.errors import CoplanError
from coplan.report.phrases import figure

Values = Mapping[str, float]

MOST = 1e15  # beyond it, a page's numbers are no longer exact
CENT = 0.005


class Refused(CoplanError):
    """Something that cannot be done. The message tells the person why."""


@dataclass(frozen=True)
class Field:
    """A ``count`` is whole, an ``amount`` need not be, and a ``pick`` is an option's index.

    A field shows only while each of the fields in ``when`` has the value given there.
    """

    id: str
    type: Literal["count", "amount", "tick", "pick"]
    label: str
    value: float = 0
    most: float = 1
    step: float = 1
    detail: str = ""
    figure: str = ""  # what the choice turns on, such as a price
    options: tuple[str, ...] = ()
    least: float = 0
    when: tuple[tuple[str, int], ...] = ()
    minor: bool = False  # it starts folded away
    blank: float | None = None  # takes the place of a value that would give the suggestion away


@dataclass(frozen=True)
class Table:
    """Rows of text under some headings."""

    title: str
    columns: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Section:
    """The fields about one order, job or departure."""

    title: str
    facts: list[str] = field(default_factory=list)
    fields: list[Field] = field(default_factory=list)
    news: str = ""  # why it is asked now; sections without news start folded
    total: int | None = None  # if set, the fields share out so many containers
    figures: list[tuple[str, str]] = field(default_factory=list)  # what the choice turns on
    tables: list[Table] = field(default_factory=list)


def checked(sections: Iterable[Section], values: Values) -> dict[str, float]:
    """A value in range for every field. A field that was left out keeps its own."""
    fields = {one.id: (section, one) for section in sections for one in section.fields}
    if values.keys() - fields.keys():
        raise Refused("That answer is for another form. Reload the page.")
    complete = {id: values.get(id, one.value) for id, (_, one) in fields.items()}
    for id, (section, one) in fields.items():
        value, whole = complete[id], one.type != "amount"
        most = len(one.options) - 1 if one.type == "pick" else one.most
        if one.least <= value <= most and not (whole and value != int(value)):
            continue
        if any(complete[other] != shown for other, shown in one.when):
            complete[id] = one.value  # out of sight, and of no effect
            continue
        raise Refused(
            f"{section.title}, “{one.label}”: give a {'whole ' * whole}number "
            f"from {amount(one.least)} to {amount(most)}."
        )
    return complete


def amount(value: float) -> str:
    """A number with two decimals at most, or with three digits if it is too small for that."""
    return figure(value) if 0.1 <= abs(value) < math.inf else f"{value + 0:.3g}"


def step_for(scale: float) -> float:
    """A round step, of which some 20 to 50 make up an amount of this size."""
    if not 0 < abs(scale) < math.inf:
        return 1
    power = 10.0 ** math.floor(math.log10(abs(scale) / 20))
    return max(step for step in (power, 2 * power, 5 * power) if step <= abs(scale) / 19.9)
