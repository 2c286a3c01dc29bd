"""Conversion between hours and whole steps, safe against floating-point error."""

import math
from dataclasses import dataclass

__all__ = ["Clock"]

EPS = 1e-6
"""Two times closer than this many hours are the same moment."""


@dataclass(frozen=True)
class Clock:
    """Converts between hours and whole steps, safe against floating-point error.

    Attributes:
        epoch: The hours between two decisions.
        step: The hours in one step of a truck plan.
    """

    epoch: float
    step: float

    @property
    def steps_per_epoch(self) -> int:
        """The steps from one epoch to the next."""
        return round(self.epoch / self.step)

    def hours(self, steps: int) -> float:
        """The hour at which so many ``steps`` have passed."""
        return round(steps * self.step, 9)

    def ceil(self, hours: float) -> int:
        """The first step at or after a time in ``hours``."""
        return math.ceil((hours - EPS) / self.step)

    def floor(self, hours: float) -> int:
        """The last step at or before a time in ``hours``."""
        return math.floor((hours + EPS) / self.step)

    def duration(self, hours: float) -> int:
        """The steps that a drive of so many ``hours`` takes: rounded up, and never none."""
        return max(1, self.ceil(hours))
