"""The manual's notebooks run from start to finish, and show what their text leads one to expect."""

import json
import re

import pytest
from kit import ROOT

FOLDER = ROOT / "docs" / "notebooks"

# For each notebook: the figures that it draws by plot(), and a last cell that checks its results.
EXPECTED = {
    "first-comparison": (
        2,
        """
costs = comparison.table["cost_actual"]
assert costs.idxmin() == "coplanning" and len(feedback)
assert (gains.sum() - (costs["none"] - costs)).abs().max() < 0.01
assert len(experiment.runs) == 24 and experiment.failed.empty
""",
    ),
    "own-network": (
        2,
        """
assert "row 4, column destination" in fault and "Did you mean 'TIL'" in fault
assert saved == scenario and (scenario.requests[0].release, scenario.requests[0].due) == (4, 34)
assert {"up@6", "shuttle@14", "truck-RTM-TIL"} <= {x for r in plan["routes"] for x in r["legs"]}
assert comparison.table["cost_actual"].idxmin() == "coplanning"
assert (comparison.table["delivered"] == requests["volume"].sum()).all()
by_trucks = experiment.runs.groupby("fleets.trucks")["cost_actual"].mean()
assert experiment.failed.empty and by_trucks[2] > by_trucks[8]
""",
    ),
    "write-a-contract": (
        0,
        """
assert profits.loc["lsp", ["no contract", "honest", "lying"]].diff().min() > 0
assert assessment.summary["obedient"]["cost_percent"]["high"] < 0
assert re.match("multiplies price in its TruckPrice by 0", strategies["lsp"])
""",
    ),
    "learning-rival": (
        1,
        """
assert experiment.failed.empty and not set(experiment.runs["seed"]) & set(range(len(path)))
assert effects.loc["profit.party.newcomer", "ci_low"] > 0
""",
    ),
}


def test_every_notebook_is_checked_and_holds_no_outputs_and_nothing_private():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == EXPECTED.keys()
    for path in FOLDER.glob("*.ipynb"):
        for cell in json.loads(path.read_bytes())["cells"]:
            if cell["cell_type"] == "code":
                assert not cell["outputs"]
                assert not re.search(r"\._\w|\.(engine|world)\b", "".join(cell["source"]))


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_a_notebook_runs(name, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    figures, check = EXPECTED[name]
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(f"import re\n{check}"))
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=900, startup_timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    # A display that fails is an output, and stops no cell.
    assert [x for x in outputs if x.output_type == "error" or x.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    assert sum("image/png" in data for data in shown) == figures
    assert [d for d in shown if d.keys() == {"text/plain"} and d["text/plain"][0] == "<"] == []
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_page_on_notebooks_runs(capsys):
    page = (ROOT / "docs" / "notebooks.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"(?ms)^```python\n(.*?)^```", page)), {"__name__": "__main__"})
    assert re.search(r"(?s)<Scenario more time.*<Silent> <Result", capsys.readouterr().out)
