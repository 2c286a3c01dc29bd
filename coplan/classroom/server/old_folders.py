"""A bundled scenario may change. A class's folder that was made with an earlier one goes on."""

from collections.abc import Callable
from pathlib import Path

from coplan.errors import InputError
from coplan.files import load_scenario
from coplan.files.faults import holding_notes
from coplan.files.reading.sources import bundled
from coplan.files.reading.text import fold
from coplan.scenario import Scenario

VERSIONS = Path(__file__).with_name("earlier")  # a folder NAME, then NAME.2 and so on


def earlier_scenario(
    source: str, load: Callable[[str], Scenario], folder_for: Callable[[Scenario], Path]
) -> Scenario | None:
    """The folder's stored scenario, if only an earlier version of a bundled ``source`` gives it.

    ``load`` applies the command's other options, which must thus be those of the first time.
    """
    for version in _versions(source):
        then = _quietly(load, str(version))
        stored = then and _quietly(load_scenario, str(folder_for(then).resolve() / "scenario"))
        if stored and stored == then and stored != _quietly(load, source):
            return stored
    return None


def _versions(source: str) -> list[Path]:
    path = Path(source)
    return [
        version
        for name, folder in bundled().items()
        if (path.samefile(folder) if path.exists() else fold(source) == name)
        for version in sorted(VERSIONS.iterdir())
        if version.stem == name
    ]


def _quietly(load: Callable[[str], Scenario], source: str) -> Scenario | None:
    try:
        with holding_notes(tell=False):
            return load(source)
    except InputError:
        return None
