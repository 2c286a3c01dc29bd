"""The physical truth: containers, trucks and slots, and the books that follow from them."""

from coplan.world.world import World

__all__ = ["World"]
