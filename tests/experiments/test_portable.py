"""A task that is made on one system runs on another."""

import pickle
import pickletools
import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import pytest

from coplan import registry
from coplan.experiments import references
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.pool import Parcel
from coplan.experiments.spec import read_study
from coplan.experiments.task import execute

PICKLE = re.compile(rb"\x80[\x04\x05]\x95.*\.", re.DOTALL)  # protocol, frame, stop
MINE = """
from pathlib import Path
import coplan
from coplan.protocols.active import Active

HOME = Path("data")

class Mine(Active):
    table: Path = HOME / "default.csv"

    def tick(self, tick):
        assert HOME / self.table.name == self.table
        super().tick(tick)

class Plain(coplan.Strategy):
    pass
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path.resolve() / "mine.py"


def task_of(protocol, **settings):
    entry = {"protocol": protocol, "table": Path("data", "given.csv")}
    keys = {"scenario": "case-study", "protocols": [entry], "replications": 1, "set": settings}
    (run,) = expand(read_study(None, keys).parts[0], Packer()).runs
    return run.task


def texts(pickled):
    """Every text in a pickle, and in the pickles within it. Modules and classes are among them."""
    for _, argument, _ in pickletools.genops(pickled):
        if isinstance(argument, str):
            yield argument
        elif isinstance(argument, bytes) and PICKLE.fullmatch(argument):
            yield from texts(argument)


@pytest.mark.parametrize("as_class", [False, True])
def test_what_is_sent_holds_no_path(file, as_class):
    spec = f"{file}:Mine"
    parcel = Parcel.of(task_of(registry.find("protocols", spec) if as_class else spec))
    found = set(texts(pickle.dumps(parcel)))
    assert "data/given.csv" in found and ("data/default.csv" in found) == as_class
    assert not found & {"PosixPath", "WindowsPath", "PurePosixPath", "PureWindowsPath"}
    assert execute(pickle.loads(parcel.pickled)).error == ""


@pytest.mark.parametrize(
    "origin",
    [
        r"C:\Users\Zoë\new a+b\1,x=2\mine.py",
        r"\\server\share\mine.py",
        "D:/work/mine.py",
        "/home/nobody/a+b,x=2/what?.py",
    ],
)
def test_the_files_of_another_system_are_found(file, origin):
    task = task_of(f"{file}:Mine", **{"fso.strategy": f"{file}:Plain"})
    cost = execute(task).figures["cost_actual"]
    fso = task.scenario.settings.fso.model_copy(update={"strategy": f"{origin}:Plain"})
    settings = task.scenario.settings.model_copy(update={"fso": fso})
    foreign = replace(
        task,
        scenario=replace(task.scenario, settings=settings),
        protocol=(f"{origin}:Mine",),
        files={origin: file.read_bytes()},
    )
    file.unlink()
    outcome = execute(foreign)
    assert outcome.error == "" and outcome.figures["cost_actual"] == cost


def test_windows_does_not_respell_a_linux_path_before_it_looks_for_the_copy(monkeypatch):
    for module in references, registry:
        monkeypatch.setattr(module, "Path", PureWindowsPath)
    names = {"/a/x.py": r"C:\Temp\0\x.py", "/b/a/x.py": r"C:\Temp\1\x.py"}
    renamed = references.rename_files(["/b/a/x.py:A,inner=/a/x.py:B"], names)
    assert renamed == [r"C:\Temp\1\x.py:A,inner=C:\Temp\0\x.py:B"]


def test_bytecode_of_another_python_is_refused(file):
    task = task_of(registry.find("protocols", f"{file}:Mine"))
    assert task.python and task_of(f"{file}:Mine").python is None
    assert "needs Python 3.2," in execute(replace(task, python=(3, 2))).error
