"""One file per protocol or contract. Derive your own from the first four."""

from .active import Active
from .coplanning import Coplanning
from .intermodal import Intermodal
from .passive import Passive

__all__ = ["Active", "Coplanning", "Intermodal", "Passive"]
