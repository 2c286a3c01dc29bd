"""Saves a policy as a plug-in file that holds all of it.

Experiments know such a file by its content and send it to their workers. So a saved policy needs
no rules of its own for either. Saved files import ``Saved`` from here.
"""

import atexit
import base64
import io
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterable
from functools import cache
from os import PathLike
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from coplan.errors import InputError
from coplan.experiments.fingerprint import is_installed
from coplan.experiments.pickling import has_bytecode
from coplan.output import write_text
from coplan.protocol.base import is_subclass
from coplan.registry import find, split_file_spec
from coplan.rl.features import FEATURES, Vector
from coplan.rl.policy import Policy

_HEADER = '"""A policy that coplan.rl.as_strategy has saved. Name it as FILE.py:Learned."""'
_FILE = '''{header}

from coplan.rl.saved import Saved


class Learned(Saved):
    features = {features!r}
    python = {python!r}
    pickled = """
{pickled}
"""
'''


def as_strategy(policy: Callable[[Vector], Any], file: str | PathLike[str] | None = None) -> str:
    """Save a policy as it is now, and return the text that names it as a party's ``strategy``.

    Args:
        policy: Any callable from an observation to an action. It is saved with its weights, and
            with those of your own modules that it uses.
        file: A path that ends in ``.py``. Without it, the policy lasts as long as this process.
    """
    if not callable(policy) or isinstance(policy, type):
        raise InputError(f"give a callable from an observation to an action, not {policy!r:.80}")
    path = Path(_scratch().name, f"{uuid.uuid4().hex}.py") if file is None else Path(file)
    if path.suffix != ".py":
        raise InputError(f"a policy is saved as Python, so its file must end in .py, unlike {path}")
    if path.is_file() and not path.read_bytes().startswith(_HEADER.encode()):
        raise InputError(f"{path} exists and is no saved policy. Choose another name.")
    pickled = _pickle(policy)
    text = _FILE.format(
        header=_HEADER,
        features=" ".join(FEATURES),
        python=sys.version_info[:2] if has_bytecode(pickled) else None,
        pickled=base64.encodebytes(pickled).decode().strip(),
    )
    write_text(path, text)
    return f"{path.resolve()}:Learned"


def load_policy(file: str | PathLike[str]) -> Callable[[Vector], Any]:
    """The callable that ``as_strategy`` has saved. Loading runs code, as an import does.

    Args:
        file: Its file, or the text that ``as_strategy`` returned.
    """
    path, name = split_file_spec(str(file)) or (Path(file), "Learned")
    kind = find("strategies", f"{path}:{name}") if path.suffix == ".py" else None
    if not is_subclass(kind, Saved):
        raise InputError(f"{file} is no policy that coplan.rl.as_strategy has saved")
    saved: type[Saved] = kind  # type: ignore[assignment]
    return saved.load()


class Saved(Policy):
    """Each party of each run gets a fresh copy, so that a policy with a memory starts anew."""

    features = pickled = ""
    python = None  # the version that its bytecode needs, if it has any

    @classmethod
    def load(cls) -> Callable[[Vector], Any]:
        """A copy of the callable."""
        name = f"the policy in {sys.modules[cls.__module__].__file__}"
        if tuple(cls.features.split()) != FEATURES:
            raise InputError(f"{name} was trained on other features than this coplan observes")
        if cls.python not in (None, sys.version_info[:2]):
            version = ".".join(map(str, cls.python or ()))
            raise InputError(f"{name} holds code for Python {version}, and runs only under that")
        try:
            policy: Callable[[Vector], Any] = pickle.loads(base64.b64decode(cls.pickled))
        except Exception as error:
            raise InputError(f"{name} cannot be loaded: {type(error).__name__}: {error}") from error
        return policy

    def setup(self) -> None:
        super().setup()
        self._policy = self.load()

    def act(self, observation: Vector) -> Any:
        """What the saved callable returns."""
        return self._policy(observation)

    def data_files(self) -> Iterable[str]:
        """There are none besides its own."""
        return ()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Takes the user's modules along, since these may change or be missing where it is loaded."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.registered: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            self._take_along(value)
        elif isinstance(value, type | FunctionType):
            self._take_along(sys.modules.get(value.__module__))
        reduced = super().reducer_override(value)
        if isinstance(reduced, tuple) and reduced[0].__name__.startswith("_make_skeleton"):
            # With its id, loading would put the saved methods and attributes into the live class.
            make, (*arguments, _, extra), *rest = reduced
            return make, (*arguments, None, extra), *rest
        return reduced

    def _take_along(self, module: ModuleType | None) -> None:
        if (
            module
            and str(getattr(module, "__file__", "")).endswith(".py")
            and not is_installed(module)
            and sys.modules.get(module.__name__) is module
            and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
        ):
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)


def _pickle(policy: object) -> bytes:
    pickler = _Pickler(stream := io.BytesIO())
    try:
        pickler.dump(policy)
    except Exception as error:
        raise InputError(
            f"the policy cannot be saved ({error}). Give a function that holds only the weights, "
            "or derive a class from coplan.rl.Policy that loads them."
        ) from error
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="coplan-policies-")
    atexit.register(folder.cleanup)
    return folder
