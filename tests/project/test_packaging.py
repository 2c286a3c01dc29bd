"""The wheel's contents, and the directions in which the four folders import."""

import ast
import shutil
import subprocess
import sys
import zipfile

import pytest
from kit import ROOT

OUTER = ("agents", "protocols", "scenarios")


def test_the_wheel_holds_every_module_and_data_file(tmp_path):
    source = tmp_path / "source"
    for folder in "coplan", *OUTER:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    expected = {
        f"coplan/{path.relative_to(source).as_posix().removeprefix('coplan/')}"
        for path in source.rglob("*")
        if path.is_file()
    }
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("coplan/")} == expected


def imports(folder):
    """The absolute imports below a folder, with the names imported."""
    for path in (ROOT / folder).rglob("*.py"):
        if path.is_relative_to(ROOT / "coplan" / "classroom" / "forms"):
            continue  # some are made for the decisions of one protocol
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ["coplan", *OUTER])
def test_nothing_imports_agents_protocols_or_scenarios_from_outside(folder):
    forbidden = tuple(f"{prefix}{name}." for name in OUTER for prefix in ("", "coplan."))
    assert [name for name in imports(folder) if f"{name}.".startswith(forbidden)] == []


@pytest.mark.parametrize("folder", ["agents", "protocols"])
def test_no_party_imports_the_world_or_the_bus(folder):
    engine = "coplan.world", "coplan.engine", "coplan.model"
    assert [name for name in imports(folder) if name.startswith(engine)] == []
