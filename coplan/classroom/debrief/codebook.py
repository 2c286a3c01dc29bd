"""The exported files, and the codebook that explains their columns."""

from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_type_hints

from coplan.classroom.debrief import columns
from coplan.classroom.forms.numbers import MEANINGS

_TYPES = {int: "integer", float: "number", str: "text", bool: "boolean"}


class Table(NamedTuple):
    """An exported file, with its class from ``columns`` and any column that it leaves out."""

    file: str
    row: type
    without: str = ""

    @property
    def columns(self) -> dict[str, Any]:
        """The annotation of each column."""
        hints = get_type_hints(self.row, include_extras=True)
        return {name: hint for name, hint in hints.items() if name != self.without}


# Nothing in research/ has a column with names.
TABLES = (
    Table("research/games.csv", columns.GameRow),
    Table("research/seats.csv", columns.SeatRow),
    Table("research/participants.csv", columns.ParticipantRow),
    Table("research/decisions.csv", columns.DecisionRow, without="student"),
    Table("research/choices.csv", columns.ChoiceRow),
    Table("research/offers.csv", columns.OfferRow),
    Table("research/chat.csv", columns.ChatRow),
    Table("research/codebook.csv", columns.CodebookRow),
    Table("decisions.csv", columns.DecisionRow),
    Table("names.csv", columns.NameRow),
)


def codebook() -> Iterator[columns.CodebookRow]:
    """A row for each file, for each of its columns, and for each name of a figure."""
    for table in TABLES:
        blank = columns.CodebookRow(file=table.file, column="", code="", type="", meaning="")
        yield {**blank, "meaning": table.row.__doc__ or ""}
        for name, hint in table.columns.items():
            kind, meaning = get_args(hint)
            plain = (*get_args(kind), kind)[0]  # without its None
            yield {**blank, "column": name, "type": _TYPES[plain], "meaning": meaning}
            if (table.row, name) == (columns.ChoiceRow, "name"):
                for code, meaning in MEANINGS.items():
                    yield {**blank, "column": name, "code": code, "meaning": meaning}
