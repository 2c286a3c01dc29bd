"""Tables, words and the report, from made-up outcomes whose answers are known."""

import errno
from pathlib import Path

import pytest

from coplan.experiments import ExperimentResult, load_experiment
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.spec import read_study
from coplan.experiments.task import Outcome
from coplan.output import read_table

NASTY = "=1+1<script>$x^$"
FLOW = {"sender": "fso", "receiver": "lsp", "type": "Hint", "messages": 7, "values": 4321}


def result_of(cost, **keys):
    """``cost`` gives a run's cost, or None for a failure."""
    study = read_study(None, {"scenario": "case-study", "measures": ["cost_actual"], **keys})
    design = expand(study.parts[0], Packer())
    outcomes = {
        run.task.key: Outcome(error="<b>broke</b>")
        if cost(run) is None
        else Outcome({"cost_actual": cost(run)}, [FLOW])
        for run in design.runs
    }
    return ExperimentResult(study, [design], outcomes, [])


def test_gap_share_noise_and_names_that_stay_text(tmp_path):
    def cost(run):
        wobble = (-1) ** run.replication
        saving = {"active": 0, "none": 5 * wobble, NASTY: 50 + wobble, "central": 200 - wobble}
        return 1000 * run.replication - saving[run.protocol]

    protocols = {"active": "active", "none": "none", NASTY: "coplanning", "central": "passive"}
    result = result_of(cost, protocols=protocols, replications=4)
    noisy, better, _ = result.findings
    assert "cannot be told from noise" in noisy
    assert "−50 (−2.0%)" in better and "−52 to −48" in better and "lower beyond noise" in better
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<td>25%</td>" in page and "fso → lsp" in page and "4,321" in page
    assert "<script" not in page and "http://" not in page and "https://" not in page
    assert "&lt;script&gt;$x^$</text>" in page
    assert f"\n'{NASTY}," in (tmp_path / "runs.csv").read_text(encoding="utf-8")
    assert NASTY in set(read_table(tmp_path / "runs.csv", ["protocol"])["protocol"])


@pytest.mark.parametrize(
    ("costs", "words", "kind"),
    [
        ([900, 1000, 1100, 1200], "(−10.0% to −10.0%)", "bounded"),
        ([-900, -1000, -1100, -1200], "(+10.0% to +10.0%)", "bounded"),
        ([-900, 1000, -1100, 1200], "unbounded in percent", "unbounded"),
    ],
)
def test_percent_intervals_are_fiellers_wherever_they_are_shown(tmp_path, costs, words, kind):
    def cost(run):
        factor = {"active": 1, "none": 0.9, "central": 0.5}[run.protocol]
        return factor * costs[run.replication - 1]

    protocols = {"active": "active", "none": "none", "central": "passive"}
    result = result_of(cost, protocols=protocols, replications=4)
    result.save(tmp_path)
    stored, page = load_experiment(tmp_path), (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words in result.findings[0] and words in page and stored.findings == result.findings
    row = stored.comparisons.iloc[0]
    assert row["percent_interval"] == kind
    bounded = kind == "bounded"
    expected = row["percent"] if bounded else float("nan")
    ends = [row["percent_low"], row["percent_high"]]
    assert ends == pytest.approx([expected] * 2, abs=1e-4, nan_ok=True)
    assert ("<td>unbounded</td>" in page) == (not bounded)  # the share of the gap
    assert ("in %" in result.plot().axes[1].get_title("left")) == bounded


def test_settings_are_paired_and_shared_runs_are_one_test():
    def cost(run):
        rounds = run.cell[0] if run.protocol == "coplanning" else 0
        return 100 + (run.protocol == "none") * run.replication**2 - rounds * run.replication

    protocols = ["active", "none", "coplanning"]
    sweep = {"protocol.rounds": [2, 4]}
    table = result_of(cost, protocols=protocols, sweep=sweep, replications=3).comparisons
    table = table.query("measure == 'cost_actual' and statistic == 'mean'")
    steps = table.query("protocol == baseline").set_index("protocol")
    assert steps["difference"].to_dict() == {"active": 0, "none": 0, "coplanning": -4}
    rows = table.query("protocol == 'coplanning' and baseline == 'active'")
    assert list(rows["difference"]) == [-6, -4, -8]
    # Two tests over all settings; three at single settings, as both of none's are the same.
    assert list(rows["p_holm"]) == pytest.approx(list(rows["p"] * [2, 3, 3]))


@pytest.mark.parametrize(
    ("replications", "broken", "words"),
    [(1, (), "too few"), (3, (1,), "in all 2 replications alike"), (2, (1, 2), "nothing to")],
)
def test_little_evidence_is_called_so(tmp_path, replications, broken, words):
    def cost(run):
        if run.protocol == "active":
            return 100 * run.replication
        return None if run.replication in broken else 100 * run.replication + 5

    result = result_of(cost, protocols=["active", "none"], replications=replications)
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words in result.findings[0] and words in page
    assert ("runs failed" in page) == bool(broken) and "<b>" not in page
    assert ">nan" not in page


def test_hundreds_of_shippers_that_come_and_go(tmp_path):
    keys = {"scenario": "case-study", "protocols": ["active", "none"], "replications": 3}
    study = read_study(None, keys | {"measures": ["cost_actual"]})
    design = expand(study.parts[0], Packer())
    outcomes = {}
    for run in design.runs:
        roles = {f"s{n}": "shipper" for n in range(100 * run.replication)} | {NASTY: "lsp"}
        gain = run.protocol == "none"
        figures = {f"profit.party.{name}": float(n * gain) for n, name in enumerate(roles)}
        outcomes[run.task.key] = Outcome(figures | {"profit.shipper": 1.0}, roles=roles)
    result = ExperimentResult(study, [design], outcomes, [])
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(result.runs["profit.party.s240"]) == [0, 0, 0, 0, 0, 240]
    assert result.comparisons.set_index("measure").loc["profit.party.s240", "difference"] == 80
    assert "All 300 together" in page and "in 1 of 3 runs" in page
    assert ">s199<" in page and ">s1<" not in page
    assert "<script" not in page and ">nan" not in page


def test_results_open_from_a_place_that_cannot_be_written(tmp_path, monkeypatch):
    result_of(lambda slot: 1.0, protocols=["active"], replications=2).save(tmp_path)

    def refuse(path, *args, **kwargs):
        raise OSError(errno.EROFS, "Read-only file system", str(path))

    monkeypatch.setattr(Path, "mkdir", refuse)
    assert len(load_experiment(tmp_path).runs) == 2


def test_results_are_put_aside_unless_the_same_experiment_gave_them(tmp_path):
    def saved(replications, cost=lambda run: 1.0):
        result_of(cost, protocols=["active"], replications=replications).save(tmp_path)
        return [len(load_experiment(path).runs) for path in load_experiment(tmp_path).earlier]

    assert saved(1) == saved(1) == []
    assert saved(2) == [1]
    (tmp_path / "report.html").write_text("with my notes")
    assert saved(2) == [1, 2]
    assert (tmp_path / "earlier" / "2" / "report.html").read_text() == "with my notes"
    assert saved(2, cost=lambda run: None) == saved(2) == [1, 2, 2]
