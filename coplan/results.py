"""The result of one run."""

from os import PathLike
from typing import TYPE_CHECKING

from coplan.runs.record import Run, read_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Run):
    """What one run gives: a summary, the messages, and a pandas frame for each table.

    The manual's page on run folders explains each key and column.

    Attributes:
        scenario: The scenario as it was run.
        summary: The costs, distances, counts and warnings, as in ``summary.json``.
        messages: Every message, with its time, round, sender, receiver, type and content.
        accounts: Each party's revenue, cost and profit.
        container_moves: Each leg or road that containers travelled.
        truck_moves: Each road that trucks drove, full or empty.
        transport_requests: The truck jobs, with their prices and what was carried.
        bookings: The slots that were booked, released or cancelled.
        service_changes: The holds, delays and cancellations of departures.
        due_changes: The due times that shippers put off.
        payments: The side payments.
        expenses: The real costs that parties declared under a contract.
        unserved: The containers that were left behind.
        tours: Each drive, break and rest of a single truck. Empty without drivers.
        overruns: The returns to a depot after the end of a shift.
    """

    def _repr_html_(self) -> str:
        from coplan.display.runs import result_html

        return result_html(self)

    def plot(self) -> "Figure":
        """The time-space diagram of trucks and containers."""
        from coplan.display.blocks import showable
        from coplan.report.diagram import time_space

        return showable(time_space(self))


def load_run(folder: str | PathLike[str]) -> Result:
    """Open the run ``folder`` that this or an earlier release wrote."""
    return Result(**vars(read_run(folder)))
