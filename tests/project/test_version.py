"""One version number, wherever it is stated."""

import re
import tomllib

from kit import ROOT, cli

import coplan

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_the_citation_and_the_changelog_have_the_projects_version():
    assert re.findall(r"(?m)^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[0] == VERSION
    assert re.findall(r"(?m)^version: (.*)", (ROOT / "CITATION.cff").read_text()) == [VERSION]


def test_the_package_the_command_and_a_run_give_that_version(tmp_path):
    assert coplan.__version__ == VERSION, "the installation is stale: run `pip install -e .`"
    assert cli("--version", cwd=tmp_path).stdout.strip() == f"coplan {VERSION}"
    assert coplan.run("case-study", "active").summary["versions"]["coplan"] == VERSION
