"""Comparisons and time rules that several checks share."""

import math

from coplan.audit.run import LARGEST
from coplan.clock import EPS, Clock
from coplan.scenario import Request


def same_time(first: float, second: float) -> bool:
    return abs(first - second) <= 2 * EPS


def before(first: float, second: float) -> bool:
    return first < second - 2 * EPS


def same_figure(stated: object, derived: float) -> bool:
    if isinstance(stated, bool) or not isinstance(stated, int | float):
        return False
    return abs(stated) < LARGEST and math.isclose(stated, derived, rel_tol=1e-8, abs_tol=1e-5)


def on_step(clock: Clock, time: float) -> bool:
    return same_time(time, clock.hours(round(time / clock.step)))


def known_from(clock: Clock, request: Request) -> float:
    """The first epoch at or after the announcement."""
    return max(0, math.ceil((request.announce - EPS) / clock.epoch)) * clock.epoch
