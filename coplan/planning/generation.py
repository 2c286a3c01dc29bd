"""A program whose columns are priced in while it is solved, by column generation and diving."""

import typing
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from coplan.planning.program import NOTED_GAP, Changes, Program, Relaxation, Solution
from coplan.planning.simplex import rounded, scaled

ROUNDS, DUAL_ROUNDS, DIVE_ROUNDS = 10, 30, 1  # of pricing: for a plan, for duals, and in a dive
SHARE = 0.3  # of the trucks whose tours are still broken, that one step of a dive settles
# SCIP branches on so many columns: past the gap that is asked for if there are few rows, and else
# past that which is noted.
COLUMNS, NODES, FEW_ROWS = 200, 10, 16


class Pricer(typing.Protocol):
    """Knows of columns that the program does not have yet. ``unit`` is a cost that matters."""

    unit: float

    def price(self, duals: NDArray[np.float64]) -> None:
        """Add columns that would lower the cost."""

    def widen(self, duals: NDArray[np.float64]) -> None:
        """Add columns that are nearly as good as those in use."""

    def fix(self, values: NDArray[np.float64], share: float) -> dict[int, int]:
        """Least values that take its columns towards whole numbers. None if they are whole."""


class GrowingProgram(Program):
    """Without ``pricers``, it is a plain program."""

    def __init__(self) -> None:
        super().__init__()
        self.pricers: list[Pricer] = []

    def relaxations(self, changes: Changes) -> Iterator[Relaxation]:
        if not self.pricers:
            return super().relaxations(changes)
        self._start()
        solve = partial(self._generate, DUAL_ROUNDS)
        return self._relaxations(self._solver, self._unit, changes, solve)

    def round(self, gap: float, pivots: int = 400) -> Solution:
        """The solution's bound is that of the columns priced in before the dive."""
        if not self.pricers:
            return super().round(gap, pivots)
        self._start()
        lp, rough = self._solver, gap >= 1
        objective = self._generate(ROUNDS // 2 if rough else ROUNDS)
        if not rough:
            known = len(self.costs)
            for pricer in self.pricers:
                pricer.widen(self._unit * np.array(lp.getDual()))
            if self._grow(known):
                objective = self._generate(DIVE_ROUNDS)
        bound = objective
        duals = self._unit * np.array(lp.getDual())
        while fixed := self._fixed(np.array(lp.getPrimal()), 2 * SHARE if rough else SHARE):
            for column, least in fixed.items():
                lp.chgBound(column, least, lp.infinity())
            objective = self._generate(DIVE_ROUNDS)
        values = rounded(lp, objective, 0.2 * gap, 10 * len(self._most), pivots=pivots)
        if values is None:
            return super().round(gap, pivots)
        found = self._solution(values, self._unit * bound)
        if found.gap > max(gap, NOTED_GAP * (len(self._most) > FEW_ROWS)):
            found = self._branched(found, duals, gap)
        note = f"the tours were rounded, and cost {found.gap:.2%} more than their relaxation"
        return replace(found, note=note) if found.gap > max(gap, NOTED_GAP) else found

    def _branched(self, start: Solution, duals: NDArray[np.float64], gap: float) -> Solution:
        """Let SCIP choose among a solution's columns, and those that the duals favour."""
        excess = (self.reduced_costs(duals) / self._unit).round(4)
        likely = np.argsort(excess, kind="stable")[:COLUMNS]
        core = np.union1d(likely, np.flatnonzero(start.values))
        best = self.branch_among(core, start, gap=gap, nodes=NODES)
        return self._solution(best.values, start.bound)

    def _start(self) -> None:
        smallest = 1e-9 * max(map(abs, self.costs), default=0.0)
        self._unit = max(smallest, max(pricer.unit for pricer in self.pricers) / 100) or 1.0
        self._solver = self._lp(scaled(self.costs, self._unit))

    def _fixed(self, values: NDArray[np.float64], share: float) -> dict[int, int]:
        return {k: n for pricer in self.pricers for k, n in pricer.fix(values, share).items()}

    def _grow(self, known: int) -> bool:
        """Hand the solver the columns after so many. Returns whether there are any."""
        if len(self.costs) > known:
            self._solver.add_columns(self._entries[known:], scaled(self.costs[known:], self._unit))
        return len(self.costs) > known

    def _generate(self, rounds: int) -> float:
        """Solve, and price columns in so many times at most. Returns the scaled cost."""
        while True:
            objective = self._solver.feasible_optimum()
            known, duals = len(self.costs), self._unit * np.array(self._solver.getDual())
            for pricer in self.pricers if rounds else ():
                pricer.price(duals)
            if not self._grow(known):
                return objective
            rounds -= 1
