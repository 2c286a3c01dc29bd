"""A linear program in SCIP's LP solver, and the rounding of its solution."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np
import pyscipopt
from numpy.typing import ArrayLike, NDArray

from coplan.errors import SolverError

INF = 1e20
_INTEGRAL = 1e-6
_STEEPEST_EDGE, _DEFAULT_PRICING = 5, 0  # SCIP_PRICING_STEEPQSTART, SCIP_PRICING_LPIDEFAULT
_SETTING = pyscipopt.SCIP_LPPARAM

Column = Sequence[tuple[int, float]]
"""Rows, each with its coefficient."""


class Simplex(pyscipopt.LP):  # type: ignore[misc]
    """Minimises over rows with these bounds. ``lean`` does without scaling, which is faster."""

    def __init__(self, least: Sequence[float], most: Sequence[float], *, lean: bool) -> None:
        super().__init__()
        self.setIntParam(_SETTING.PRESOLVING, 0)  # it takes longer than the simplex
        if lean:
            self.setIntParam(_SETTING.SCALING, 0)
            self.setIntParam(_SETTING.PRICING, _STEEPEST_EDGE)
        self.addRows([[]] * len(most), np.maximum(least, -self.infinity()).tolist(), most)
        self._columns: list[Column] = []
        self._costs: list[float] = []

    def add_columns(self, columns: Sequence[Column], costs: Sequence[float]) -> None:
        """Add non-negative columns."""
        self.addCols(columns, costs)
        self._columns += columns
        self._costs += costs

    def optimum(self) -> float:
        """The optimal value, or infinity if there is no solution or every attempt fails."""
        for attempt in self._from_last_basis, self._from_scratch, self._rebuilt:
            attempt()
            with contextlib.suppress(Exception):  # PySCIPOpt raises that for SCIP's own failures
                objective = self.solve()
                return float(objective) if self.isOptimal() else math.inf
        return math.inf

    def feasible_optimum(self) -> float:
        """The optimal value of a program that is built to have one."""
        if (objective := self.optimum()) == math.inf:
            raise SolverError("SCIP ended without a feasible plan (its simplex failed)")
        return objective

    def _from_last_basis(self) -> None:
        self.setIntParam(_SETTING.FROMSCRATCH, 0)

    def _from_scratch(self) -> None:
        """Now and then the simplex stalls on the basis of the last solve."""
        self.setIntParam(_SETTING.FROMSCRATCH, 1)

    def _rebuilt(self) -> None:
        """Rarely it fails from any basis unless it scales, which it does only to a new program."""
        sides, bounds = self.getSides(), self.getBounds()
        self.clear()
        self.setIntParam(_SETTING.SCALING, 1)
        self.setIntParam(_SETTING.PRICING, _DEFAULT_PRICING)
        self.addRows([[]] * len(sides[0]), *sides)
        self.addCols(self._columns, self._costs, *bounds)


def scaled(costs: ArrayLike, unit: float) -> list[float]:
    """Costs in a unit. At 36 binary digits, the error of a change of unit is rounded away."""
    digits, exponent = np.frexp((np.asarray(costs) / unit).round(7))
    kept: list[float] = np.ldexp((digits * 2.0**36).round(), exponent - 36).tolist()
    return kept


def rounded(
    lp: Simplex,
    objective: float,
    tolerance: float,
    roundings: int,
    *,
    when: ArrayLike = 0,
    pivots: float = math.inf,
) -> NDArray[np.float64] | None:
    """Dive from a solved LP, the earliest column first, and of those the nearest to its next.

    If rounding up raises the cost by more than the ``tolerance``, down is tried too, as long as the
    ``pivots`` last.
    """
    for _ in range(roundings):
        if objective == math.inf:
            break
        values = np.array(lp.getPrimal())
        fractions = (values - np.floor(values + _INTEGRAL)).round(6)
        if fractions.max(initial=0.0) <= _INTEGRAL:
            return values.round()
        column = int(
            np.where(fractions > _INTEGRAL, fractions - 2 * np.asarray(when), -INF).argmax()
        )
        (least,), (most,) = lp.getBounds(column, column)
        up, down = (math.ceil(values[column]), most), (least, math.floor(values[column]))
        raised = _within(lp, column, up)
        pivots -= lp.getNIterations()
        fair = raised - objective <= tolerance * abs(objective) + 1e-9
        if fair or (pivots < 0 and raised < math.inf):
            objective = raised
            continue
        objective = _within(lp, column, down)
        pivots -= 2 * lp.getNIterations()
        if objective > raised:
            objective = _within(lp, column, up)
    return None


def _within(lp: Simplex, column: int, bounds: Sequence[float]) -> float:
    lp.chgBound(column, *bounds)
    return lp.optimum()
