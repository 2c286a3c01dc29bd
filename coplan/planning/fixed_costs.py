"""Shares out room as ``packing`` does, where some spaces cost money as soon as they are used.

An item may use such a space only as far as its charge is paid. Stating that for each item, and not
only for all together, keeps the relaxation close to the optimum.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coplan.planning.packing import Floats, Item
from coplan.planning.program import Program, Solution

_NOISE = 1e-6  # costs come scaled to about 1


class Charge(NamedTuple):
    """A cost that is paid once if any of some spaces is used."""

    cost: float
    spaces: tuple[int, ...]


class ChargedPacking:
    """A solution has the values of a ``Packing``, and then for each charge whether it is paid.

    Attributes:
        bound: The cost of the relaxation, which no solution can beat.
        prices: Each item's least cost per container, tolls included.
    """

    def __init__(
        self,
        items: Sequence[Item],
        room: Sequence[int],
        by_container: Collection[int],
        charges: Sequence[Charge],
    ) -> None:
        self._items, self._program = items, (program := Program())
        charged = {space for charge in charges for space in charge.spaces}
        for space, most in enumerate(room):
            program.row(most=0 if space in charged else most)
        self._uses: list[dict[int, int]] = []  # for each item, its row on each charged space
        opens: dict[int, list[tuple[int, float]]] = defaultdict(list)
        wholes = []
        for item in items:
            wholes.append(program.row(item.pieces, item.pieces))
            used = sorted({space for way in item.ways for space in way.spaces} & charged)
            self._uses.append(rows := {space: program.row(most=0) for space in used})
            for way in item.ways:
                entries = [(wholes[-1], 1.0), *((rows[x], 1.0) for x in way.spaces if x in rows)]
                for space in way.spaces:
                    entries.append(
                        (space, item.size * (1 if space in by_container else item.slots))
                    )
                program.column(way.cost * item.size, entries)
            for space, row in rows.items():
                opens[space].append((row, -item.pieces))
        for charge in charges:
            entries = [entry for x in charge.spaces for entry in [(x, -room[x]), *opens[x]]]
            program.column(charge.cost, [(program.row(most=1), 1.0), *entries])
        values, duals = program.relax()
        self._duals, self._spaces = np.array(duals), len(room)
        self.bound = float(np.dot(values, program.costs))
        self.prices = self._duals[wholes] / np.array([item.size for item in items])

    def tolls_for(self, item: int) -> Floats:
        """What a unit of room in each space is worth against an item, with its part of a charge."""
        tolls: Floats = -self._duals[: self._spaces]
        for space, row in self._uses[item].items():
            tolls[space] -= self._duals[row] / (self._items[item].size * self._items[item].slots)
        return tolls.clip(min=0.0)

    def round(self) -> Solution:
        """A first solution. At worst, nothing takes any room."""
        costs = self._program.costs
        if found := self._program.dive(gap=0.0, roundings=len(costs)):
            return replace(found, bound=self.bound)
        values = [n for item in self._items for n in [0] * (len(item.ways) - 1) + [item.pieces]]
        values += [0] * (len(costs) - len(values))
        return Solution(values, float(np.dot(values, costs)), self.bound)

    def branch(self, start: Solution, gap: float, nodes: int) -> Solution:
        """Hand SCIP the columns that could be part of a solution cheaper than ``start``."""
        excess = self._program.reduced_costs(self._duals)
        slack = start.objective - self.bound + _NOISE
        kept = np.flatnonzero((excess <= slack) | (np.array(start.values) > 0))
        return self._program.branch_among(kept, start, gap=gap, nodes=nodes)
