"""Questions go from a game's process to the web server's, with the classes of their contract."""

import io
import pickle
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from coplan.errors import CoplanError
from coplan.parties.party import Party
from coplan.protocol import make_protocol


@dataclass(frozen=True)
class Contract:
    """Has the process that unpickles it load a protocol, whose file may have changed meanwhile."""

    spec: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (self.spec,)


def travels(value: object) -> bool:
    """Whether a value can be sent to another process, and takes no party along."""
    try:
        _Pickler(io.BytesIO()).dump(value)
    except Exception:  # pickle passes on whatever a class raises
        return False
    return True


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: Any) -> None:
        if isinstance(value, Party):
            raise pickle.PicklingError("a party stays in its game")


def _load(spec: str) -> None:
    with suppress(CoplanError):  # its parameters may be among the scenario's settings
        if ".py:" in spec:
            make_protocol(spec)
