"""Pickles protocols and tasks for a process on any system, without the user's code."""

import io
import pickletools
import sys
from pathlib import Path
from typing import Any

import cloudpickle

from coplan.errors import InputError
from coplan.experiments import fingerprint
from coplan.experiments.references import local_path
from coplan.protocol import Protocol
from coplan.protocol.base import is_subclass
from coplan.protocol.combining import contracts_of


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """No module holds the class of ``A+B``, so it is derived anew from its contracts.

    A ``Path`` goes as text, since its class depends on the system and on Python's version.
    """

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path):
            return local_path, (value.as_posix(),)
        if is_subclass(value, Protocol) and contracts_of(value) != (value,):
            body = {key: getattr(value, key) for key in ("name", "__doc__", "__module__")}
            return type, (value.__name__, contracts_of(value), body)
        return super().reducer_override(value)


def pickle_portably(value: object) -> bytes:
    """A value as bytes that another system can load."""
    _Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def has_bytecode(pickled: bytes) -> bool:
    """Whether a pickle holds compiled code, which only the same version of Python can run."""
    return any(argument == "CodeType" for _, argument, _ in pickletools.genops(pickled))


def pickle_with_code(value: object, *code: Any) -> bytes:
    """A value with all of the user's ``code`` behind some classes or functions.

    Pickles that are made with the same code share their classes of messages when they are loaded.
    """
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for module in {m: None for x in code for m in fingerprint.own_modules(x)}
        if not fingerprint.is_installed(module)
        and module.__name__ not in already
        and sys.modules.get(module.__name__) is module
    ]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return pickle_portably(value)
    except Exception as error:
        raise InputError(
            f"{code[0].__name__} cannot be sent to another process ({error}). "
            'Put the class in a file, and give "file.py:Class".'
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
