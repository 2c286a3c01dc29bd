"""An integer program built column by column, and solved by SCIP with as little work as will do.

Most programs here have an integral relaxation. So the LP comes first, a fractional solution is
repaired by diving, and SCIP branches only if the repair is further from the LP than the gap allows.
Work is bounded by gap and nodes, never by the clock, which keeps runs deterministic. SCIP sees the
costs on a scale of their own, so the unit of money changes no solution.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
import pyscipopt
from numpy.typing import ArrayLike, NDArray

from coplan.errors import SolverError
from coplan.planning.simplex import INF, Simplex, rounded, scaled

NOTED_GAP = 0.05
_FEW_COLUMNS, _NODES = 300, 20
_LAST = 1e7

Entries = Sequence[tuple[NDArray[np.int64], float | NDArray[np.float64]]]
"""For each of several columns a row, or -1 for none, and its coefficient there."""
Changes = Iterable[Mapping[int, float]]
Relaxation = tuple[list[float], list[float]]  # the columns' values and the rows' duals


@dataclass(frozen=True)
class Solution:
    """A value for each column, their cost, and a cost that no solution can beat."""

    values: list[int]
    objective: float
    bound: float
    note: str = ""  # why the solution may be further from the optimum than was asked

    @property
    def gap(self) -> float:
        """How far it may be from the optimum, as a share of its cost."""
        above = self.objective - self.bound
        return above / max(abs(self.objective), abs(self.bound)) if above > 0 else 0.0


class Program:
    """Minimises over non-negative integer columns."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._entries: list[tuple[tuple[int, float], ...]] = []
        self._timed: list[tuple[slice, ArrayLike]] = []
        self._least: list[float] = []
        self._most: list[float] = []

    def row(self, least: float = -INF, most: float = INF) -> int:
        """Add a row with its bounds. Returns its index."""
        self._least.append(least)
        self._most.append(most)
        return len(self._most) - 1

    def rows(self, count: int, least: float = -INF, most: ArrayLike = INF) -> NDArray[np.int64]:
        """Add so many rows. Returns their indices."""
        self._least += [least] * count
        self._most += np.broadcast_to(most, count).tolist()
        return np.arange(len(self._most) - count, len(self._most))

    def column(self, cost: float, entries: list[tuple[int, float]]) -> int:
        """Add a column with its (row, coefficient) pairs."""
        self.costs.append(cost)
        self._entries.append(tuple(entries))  # which the garbage collector soon stops visiting
        return len(self.costs) - 1

    def columns(self, costs: NDArray[np.float64], entries: Entries, when: ArrayLike = _LAST) -> int:
        """Add a column for each cost. Returns the index of the first.

        ``when`` says in which order ``round`` takes them.
        """
        pairs = (
            zip(
                rows.tolist(),
                repeat(value) if isinstance(value, float) else value.tolist(),
                strict=False,
            )
            for rows, value in entries
        )
        columns = list(zip(*pairs, strict=True))
        for index in np.flatnonzero(np.min([rows for rows, _ in entries], axis=0) < 0).tolist():
            columns[index] = tuple([entry for entry in columns[index] if entry[0] >= 0])
        self.costs += costs.tolist()
        self._entries += columns
        self._timed.append((slice(len(self.costs) - len(columns), len(self.costs)), when))
        return len(self.costs) - len(columns)

    def relax(self) -> Relaxation:
        """The values and the duals of the linear relaxation."""
        return next(self.relaxations([{}]))

    def relaxations(self, changes: Changes) -> Iterator[Relaxation]:
        """The same with some rows set to other values, for one set of changes after another."""
        costs, unit = self._scaled()
        lp = self._lp(costs)
        return self._relaxations(lp, unit, changes, solve=lp.feasible_optimum)

    def _relaxations(
        self, lp: Simplex, unit: float, changes: Changes, solve: Callable[[], object]
    ) -> Iterator[Relaxation]:
        for rows in changes:
            for row, value in rows.items():
                lp.chgSide(row, value, value)
            solve()
            yield lp.getPrimal(), [unit * dual for dual in lp.getDual()]
            for row in rows:
                lp.chgSide(row, self._least[row], self._most[row])

    def solve(self, gap: float = 0.0, nodes: int = 500) -> Solution:
        """A solution within the relative ``gap``, or the best of ``nodes`` nodes with a note."""
        start = self.dive(gap, roundings=10 * len(self._most))
        if start and start.gap <= gap + 1e-9:
            return start
        return self.branch(start, gap=gap, nodes=nodes)

    def dive(self, gap: float, roundings: int) -> Solution | None:
        """Round the relaxation one column at a time. None if that leads nowhere.

        A column is rounded up, unless that costs a hundredth of the gap and down costs less.
        """
        costs, unit = self._scaled()
        lp = self._lp(costs)
        bound = lp.optimum()
        values = rounded(lp, bound, 0.01 * gap, roundings)
        return None if values is None else self._solution(values, unit * bound)

    def round(self, gap: float, pivots: int = 400) -> Solution:
        """A solution of a network flow with side rows, by diving in order of time.

        For so many ``pivots`` a column is rounded down if that costs less, and then always up. SCIP
        branches only if that misses the ``gap`` and few columns could do better. A solution that
        may still be far from the optimum gets a note.
        """
        costs, unit = self._scaled()
        lp = self._lp(costs)
        bound = lp.optimum()
        reduced = np.array(lp.getRedcost() if bound < math.inf else [])
        when = np.full(len(costs), _LAST)
        for columns, times in self._timed:
            when[columns] = times
        values = rounded(lp, bound, 0.2 * gap, 10 * len(self._most), when=when, pivots=pivots)
        if values is None:
            return self.branch(None, gap=gap, nodes=_NODES)
        found = self._solution(values, unit * bound)
        if found.gap <= gap + 1e-9:
            return found
        core = np.flatnonzero((reduced < values @ costs - bound) | (values > 0.5))
        if len(core) <= _FEW_COLUMNS:
            best = self.branch_among(core, found, gap=gap, nodes=_NODES)
            found = self._solution(best.values, best.bound)
        note = f"the plan was rounded, and is within {found.gap:.2%} of the optimum"
        return replace(found, note=note) if found.gap > max(gap, NOTED_GAP) else found

    def branch(self, start: Solution | None, *, gap: float, nodes: int) -> Solution:
        """Improve on a solution by SCIP's branch and bound, with its costly helpers turned down."""
        return self.optimize({"limits/gap": gap, "limits/totalnodes": nodes}, start, lean=True)

    def branch_among(
        self, columns: NDArray[np.intp], start: Solution, *, gap: float, nodes: int
    ) -> Solution:
        """The same with only some columns, which must include those that ``start`` uses."""
        part = Program()
        part._least, part._most = self._least, self._most
        part.costs = [self.costs[column] for column in columns]
        part._entries = [self._entries[column] for column in columns]
        known = replace(start, values=[start.values[column] for column in columns])
        found = part.branch(known, gap=gap, nodes=nodes)
        values = np.zeros(len(self.costs), dtype=np.int64)
        values[columns] = found.values
        return replace(found, values=values.tolist())

    def optimize(
        self, settings: dict[str, Any], start: Solution | None = None, *, lean: bool = False
    ) -> Solution:
        """Hand the program to SCIP, with these parameters and otherwise its defaults."""
        costs, unit = self._scaled()
        try:
            model, columns = self._model(costs, start, settings, lean)
            model.optimizeNogil()
            status = model.getStatus()
            if model.getNSols():
                best = model.getBestSol()
                bound = max(unit * model.getDualbound(), start.bound if start else -INF)
                start = self._solution([best[column] for column in columns], bound)
                if status in ("optimal", "gaplimit"):
                    return start
        except Exception as error:  # PySCIPOpt raises plain Exception for SCIP's own failures
            status = str(error)
        if start is None:
            raise SolverError(f"SCIP ended without a feasible plan ({status})")
        note = f"SCIP stopped early ({status}); the plan is within {start.gap:.2%} of the optimum"
        return replace(start, note=note)

    def reduced_costs(self, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        """What each column costs beyond the worth of its entries."""
        worth = duals.tolist()
        paid = [sum([worth[row] * value for row, value in column]) for column in self._entries]
        return np.array([cost - own for cost, own in zip(self.costs, paid, strict=True)])

    def _scaled(self) -> tuple[list[float], float]:
        """The costs in a unit in which a middling one is 100, and that unit."""
        costs = np.array(self.costs)
        sizes = np.abs(costs)
        sizes = np.sort(sizes[sizes > 1e-9 * sizes.max(initial=0.0)])
        unit = float(sizes[len(sizes) // 4]) / 100 if len(sizes) else 1.0
        unit = max(unit, 1e-9 * float(sizes[-1])) if len(sizes) else unit
        return scaled(costs, unit), unit

    def _solution(self, values: Sequence[float] | NDArray[np.float64], bound: float) -> Solution:
        whole = np.round(values)
        return Solution(whole.astype(int).tolist(), float(whole @ self.costs), bound)

    def _lp(self, costs: list[float]) -> Simplex:
        lp = Simplex(self._least, self._most, lean=True)
        lp.add_columns(self._entries, costs)
        return lp

    def _model(
        self, costs: list[float], start: Solution | None, settings: dict[str, Any], lean: bool
    ) -> Any:
        model = pyscipopt.Model()
        model.hideOutput()
        if lean:
            model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParams({"misc/catchctrlc": False} | settings)
        columns = [model.addVar(vtype="I", obj=cost) for cost in costs]
        terms: list[list[Any]] = [[] for _ in self._most]
        for column, entries in zip(columns, self._entries, strict=True):
            for row, coefficient in entries:
                terms[row].append(coefficient * column)
        for row_terms, least, most in zip(terms, self._least, self._most, strict=True):
            model.addCons(pyscipopt.scip.ExprCons(pyscipopt.quicksum(row_terms), least, most))
        if start:
            known = model.createSol()
            for column, value in zip(columns, start.values, strict=True):
                known[column] = value
            model.addSol(known)
        return model, columns
