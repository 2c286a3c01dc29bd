"""Shares out limited room among items that each have several ways. It knows nothing of routes.

The linear relaxation gives a bound, and a toll on each space. It is rounded a space at a time: a
knapsack picks the items that gain most from the space, and the others are barred from it. To
improve on that, a few related spaces are opened and rounded again. Work is bounded by rounds and
nodes, never by the clock.
"""

import math
import random
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coplan.planning.program import Program, Solution
from coplan.planning.simplex import Simplex

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_INTEGRAL = 1e-6
_NOISE = 1e-9  # costs come scaled to about 1
_NEARLY = 0.02  # a way that is dearer by less than this is nearly as good
_OPENED = 2, 7  # the fewest and the most spaces that are rounded again together


class Way(NamedTuple):
    """A cost per container, and the spaces that it takes up, by index."""

    cost: float
    spaces: tuple[int, ...]


class Item(NamedTuple):
    """So many ``pieces`` of ``size`` containers, each of which takes one way.

    The ways are in order of cost, and the last takes no room.
    """

    size: int
    pieces: int
    ways: tuple[Way, ...]
    slots: int = 1  # that a container takes, in the spaces that count slots


class Packing:
    """Items, and the room in each space: in slots, or for those in ``by_container`` in containers.

    A solution has a value for each way of each item in turn: the pieces that take it.

    Attributes:
        bound: The cost of the relaxation, which no solution can beat.
        tolls: What a unit of room in each space is worth in the relaxation.
        prices: Each item's least cost per container, tolls included.
    """

    def __init__(
        self, items: Sequence[Item], room: Sequence[int], by_container: Collection[int] = ()
    ) -> None:
        self._items, self._room = items, np.array(room, dtype=np.int64)
        self._ways = [way for item in items for way in item.ways]
        lengths = [len(item.ways) for item in items]
        self._first = np.cumsum([0, *lengths[:-1]])  # the first column of each item
        self._last = np.cumsum(lengths) - 1
        self._item = np.repeat(np.arange(len(items)), lengths)  # the item of each column
        self._sizes = np.array([item.size for item in items])
        self._counts = np.array([item.pieces for item in items])
        self._size = self._sizes[self._item]
        self._whole = self._counts[self._item] == 1
        self._unit_cost = np.array([way.cost for way in self._ways])
        self._cost = self._unit_cost * self._size
        # Each use of a space by a column, as two parallel arrays.
        uses = [(column, space) for column, way in enumerate(self._ways) for space in way.spaces]
        self._user, self._used = np.array(uses, dtype=np.int64).reshape(-1, 2).T
        self._slots, self._by_container = np.array([item.slots for item in items]), by_container
        # The room that one container takes in each use.
        self._weight = self._slots[self._item[self._user]]
        if by_container:
            self._weight[np.isin(self._used, list(by_container))] = 1
        self._barred = np.zeros(len(self._ways), dtype=bool)
        counts = [float(item.pieces) for item in items]
        least = [-math.inf] * len(room) + counts
        self._lp = Simplex(least, [*map(float, room), *counts], lean=False)
        self._lp.add_columns([*map(self._entries, range(len(self._ways)))], self._cost.tolist())
        self.bound, _, self.tolls = self._relax(self._barred)
        prices = self._prices(self.tolls)
        self.prices = np.minimum.reduceat(prices, self._first)
        self._excess = (prices - self.prices[self._item]) * self._size  # the reduced costs

    def tolls_for(self, item: int) -> Floats:
        """What a unit of room in each space is worth against an item."""
        return self.tolls

    def round(self) -> Solution:
        """A first solution."""
        nothing = np.zeros(len(self._ways), dtype=bool)
        values = self._dive(nothing, np.ones(len(self._room), dtype=bool), None, np.inf)
        assert values is not None
        return self._solution(values)

    def improve(self, start: Solution, enough: float, rounds: int) -> Solution:
        """A solution no dearer than ``start``. It stops at a cost of ``enough``."""
        draw = random.Random(0)
        best = start
        values = np.array(start.values)
        for _ in range(rounds):
            if best.objective <= enough:
                break
            opened = self._neighbourhood(values, draw)
            barred = ~self._promising(best) & (values == 0)
            shut = ~opened[self._used] & ~self._holds(values > 0) & self._whole[self._user]
            barred[self._user[shut]] = True
            barred[self._last] = False
            other = self._dive(barred, opened, draw, best.objective)
            if other is not None and (cost := float(other @ self._cost)) < best.objective + _NOISE:
                values = other
                if cost < best.objective - _NOISE:
                    best = self._solution(values)
        return best

    def branch(self, start: Solution, gap: float, nodes: int) -> Solution:
        """Hand SCIP the ways that could be part of a solution cheaper than ``start``."""
        program = Program()
        for room in self._room.tolist():
            program.row(most=room)
        for item in self._items:
            program.row(item.pieces, item.pieces)
        for column, cost in enumerate(self._cost.tolist()):
            program.column(cost, self._entries(column))
        kept = np.flatnonzero(self._promising(start))
        return program.branch_among(kept, start, gap=gap, nodes=nodes)

    def choices(self, start: Solution) -> int:
        """How many ways ``branch`` would have to weigh."""
        return int(self._promising(start).sum())

    def _promising(self, start: Solution) -> Flags:
        slack = start.objective - self.bound
        promising: Flags = (self._excess <= slack + _INTEGRAL) | (np.array(start.values) > 0)
        return promising

    def _entries(self, column: int) -> list[tuple[int, float]]:
        item = int(self._item[column])
        size, _, _, slots = self._items[item]
        spaces = self._ways[column].spaces
        taken = ((s, size if s in self._by_container else size * slots) for s in spaces)
        return [(len(self._room) + item, 1), *taken]

    def _solution(self, values: Integers) -> Solution:
        return Solution(values.tolist(), float(values @ self._cost), self.bound)

    def _relax(self, barred: Flags) -> tuple[float, Floats, Floats]:
        """The cost, the values and the tolls of the relaxation without some columns."""
        lp = self._lp
        for column in np.flatnonzero(barred != self._barred).tolist():
            lp.chgBound(column, 0.0, 0.0 if barred[column] else lp.infinity())
        self._barred = barred.copy()
        cost = lp.feasible_optimum()
        tolls = np.maximum(0.0, -np.array(lp.getDual()[: len(self._room)]))
        return cost, np.array(lp.getPrimal()), tolls

    def _prices(self, tolls: Floats) -> Floats:
        paid = np.bincount(self._user, tolls[self._used] * self._weight, len(self._ways))
        prices: Floats = self._unit_cost + paid
        return prices

    def _load(self, values: Floats | Integers) -> Floats:
        taken = (values * self._size)[self._user] * self._weight
        return np.bincount(self._used, taken, len(self._room)).astype(float)

    def _dive(
        self, barred: Flags, opened: Flags, draw: random.Random | None, ceiling: float
    ) -> Integers | None:
        """Round the open spaces, dearest first or by lot. None if that passes the ceiling."""
        barred, opened = barred.copy(), opened.copy()
        while True:
            cost, values, tolls = self._relax(barred)
            if cost > ceiling + _NOISE:
                return None
            broken = (np.abs(values - values.round()) > _INTEGRAL) & self._whole
            spaces = np.unique(self._used[broken[self._user]])
            spaces = spaces[opened[spaces]]
            if not len(spaces):
                return self._fill(values)
            space = int(draw.choice(spaces) if draw else spaces[tolls[spaces].argmax()])
            opened[space] = False
            self._close(space, barred, values, tolls)

    def _close(self, space: int, barred: Flags, values: Floats, tolls: Floats) -> None:
        """Bar from a space all whole items but those that together gain most from it."""
        inside = np.zeros(len(self._ways), dtype=bool)
        inside[self._user[self._used == space]] = True
        prices = np.where(barred, np.inf, self._prices(tolls))
        slots = np.ones_like(self._slots) if space in self._by_container else self._slots
        within = np.minimum.reduceat(np.where(inside, prices, np.inf), self._first)
        within -= tolls[space] * slots
        without = np.minimum.reduceat(np.where(inside, np.inf, prices), self._first)
        share = np.add.reduceat(values * inside, self._first) / self._counts
        gains = without - within + 1e-6 * share  # the relaxation settles ties
        keen = np.flatnonzero(gains > 0)
        whole, loose = keen[self._counts[keen] == 1], keen[self._counts[keen] > 1]
        room = int(self._room[space])
        needs = self._sizes * slots
        filler = np.repeat((gains / slots)[loose], (self._counts * needs)[loose])
        worth = gains[whole] * self._sizes[whole]
        chosen = _knapsack(needs[whole], worth, np.sort(filler)[::-1][:room], room)
        admitted = self._counts > 1
        admitted[whole[chosen]] = True
        barred |= inside & ~admitted[self._item]

    def _fill(self, relaxed: Floats) -> Integers:
        """Round down, and then move pieces to cheaper ways for as long as there is room."""
        values = np.floor(relaxed + _INTEGRAL).astype(np.int64)
        values[self._last] += self._counts - np.add.reduceat(values, self._first)
        while True:
            free = self._room - self._load(values)
            columns = np.arange(len(values))
            dearest = np.maximum.reduceat(columns * (values > 0), self._first)
            held = self._holds(columns == dearest[self._item])
            full = (free[self._used] < self._size[self._user] * self._weight) & ~held
            savings = self._cost[dearest][self._item] - self._cost
            savings[self._user[full]] = 0.0
            column = int(savings.argmax())
            if savings[column] <= _NOISE:
                return values
            values[dearest[self._item[column]]] -= 1
            values[column] += 1

    def _neighbourhood(self, values: Integers, draw: random.Random) -> Flags:
        """A few spaces, linked by items that hold one of them and would do well in another."""
        spaces = range(len(self._room))
        opened = np.zeros(len(spaces), dtype=bool)
        # The first is drawn by how much of the distance to the bound is lost on it.
        lost = self.tolls * (self._room - self._load(values)) + self._by_space(
            values * self._excess
        )
        weights = np.maximum(lost, 0) + _NOISE
        appeal = 1 / (self._excess / self._size + _NEARLY) ** 2
        for _ in range(draw.randint(*_OPENED)):
            if not weights.any():
                break
            opened[draw.choices(spaces, weights.tolist())] = True
            inside = np.bincount(self._user, opened[self._used], len(values))
            would_enter = np.add.reduceat(appeal * inside, self._first)[self._item]
            would_leave = np.add.reduceat(values * inside, self._first)[self._item] > 0
            weights = self._by_space(would_enter * (values > 0) + would_leave * appeal) * ~opened
        return opened

    def _by_space(self, amounts: Floats | Integers) -> Floats:
        """For each space, the sum of an amount over the columns that use it."""
        return np.bincount(self._used, amounts[self._user], len(self._room)).astype(float)

    def _holds(self, columns: Flags) -> Flags:
        """For each use, whether its item has the same space in one of these columns."""
        pairs = self._item[self._user] * len(self._room) + self._used
        held = np.zeros(len(self._items) * len(self._room), dtype=bool)
        held[pairs[columns[self._user]]] = True
        holds: Flags = held[pairs]
        return holds


def _knapsack(sizes: Integers, gains: Floats, filler: Floats, room: int) -> list[int]:
    """The items that gain most within the room. Each unit left gains the next of ``filler``."""
    best = np.zeros(room + 1)
    best[1 : len(filler) + 1] = filler
    best = best.cumsum()
    takes = np.zeros((len(sizes), room + 1), dtype=bool)
    for index, (size, gain) in enumerate(zip(sizes.tolist(), gains.tolist(), strict=True)):
        if size <= room:
            with_it = best[: room + 1 - size] + gain
            takes[index, size:] = with_it > best[size:] + _NOISE
            np.maximum(best[size:], with_it, out=best[size:])
    chosen = []
    for index in reversed(range(len(sizes))):
        if takes[index, room]:
            chosen.append(index)
            room -= int(sizes[index])
    return chosen
