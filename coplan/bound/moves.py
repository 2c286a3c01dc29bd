"""The arcs of the time-expanded network, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from coplan.bound.grid import Floats, Ints

NOTHING = -1


@dataclass(frozen=True)
class Moves:
    """Arcs, sorted by tail and head. Each takes ``share`` of one resource and frees another.

    ``stored`` is the hours for which a container pays storage on the arc, on top of ``cost``.
    A long container pays ``surcharge`` more, and takes ``bulk`` times the share.
    """

    tail: Ints
    head: Ints
    cost: Floats
    takes: Ints
    frees: Ints
    share: Floats
    stored: Floats
    surcharge: Floats
    bulk: Floats

    def usage(self, resources: int) -> "csr_array[np.float64, tuple[int, int]]":
        """The net use of each resource, a row per arc."""
        arcs = np.tile(np.arange(len(self.tail)), 2)
        used = np.concatenate([self.takes, self.frees])
        amounts = np.concatenate([self.share, -self.share])
        real = used != NOTHING
        return csr_array((amounts[real], (arcs[real], used[real])), (len(self.tail), resources))


class Arcs:
    """Collects arcs, many at a time."""

    def __init__(self) -> None:
        self._parts = [np.empty((9, 0))]

    def add(
        self,
        tail: ArrayLike,
        head: ArrayLike,
        cost: ArrayLike = 0.0,
        *,
        takes: ArrayLike = NOTHING,
        frees: ArrayLike = NOTHING,
        share: float = 1.0,
        stored: ArrayLike = 0.0,
        surcharge: float = 0.0,
        bulk: float = 1.0,
    ) -> None:
        """Add arcs with the fields of ``Moves``. A single value holds for all of them."""
        columns = (tail, head, cost, takes, frees, share, stored, surcharge, bulk)
        self._parts.append(np.reshape(np.broadcast_arrays(*columns), (len(columns), -1)))

    def moves(self) -> Moves:
        """Of parallel arcs, which always use the same resources, the cheapest is kept."""
        arcs = np.concatenate(self._parts, axis=1)
        arcs = arcs[:, np.lexsort((arcs[2], arcs[1], arcs[0]))]  # by tail, then head, then cost
        is_first = np.diff(arcs[:2], prepend=NOTHING).any(axis=0)
        is_loop = arcs[0] == arcs[1]
        arcs = arcs[:, is_first & ~is_loop]
        tail, head, takes, frees = arcs[[0, 1, 3, 4]].astype(np.int64)
        cost, share, stored, surcharge, bulk = arcs[[2, 5, 6, 7, 8]]
        return Moves(
            tail=tail,
            head=head,
            cost=cost,
            takes=takes,
            frees=frees,
            share=share,
            stored=stored,
            surcharge=surcharge,
            bulk=bulk,
        )
