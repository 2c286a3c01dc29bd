"""The examples and the tutorial run as they are printed."""

import os
import re
import runpy
import shlex

import pandas as pd
import pytest
from kit import ROOT, audited, cli, example, said
from network_kit import corridor

import coplan
from coplan.testing import check_protocol

pytestmark = pytest.mark.slow

EXAMPLES = ROOT / "examples"


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


SHOWN = {
    "compare_protocols": "3334",
    "add_a_rival": "newcomer",
    "two_lsps": r"buyer +north +south",
    "freight_platform": r"platform +platform +[1-9]",
    "subcontract": "rhine-trucks/port-trucks/1",
    "haggle_over_subcontracts": r"port-haul/\S+/1 +port-haul +\S+ +[\d.]+ +[1-9]",
    "rising_fares": r"book-late: the SSO earns [1-9]",
    "take_or_pay": r"0.0 +T1 +3 +112.50",
    "overstated_lateness": "overstating",
    "what_if": r"200% earns \d",
}


@pytest.mark.parametrize("name", SHOWN)
def test_an_example_runs(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert re.search(SHOWN[name], capsys.readouterr().out)


def test_every_example_is_run_and_reaches_for_nothing_private():
    run_elsewhere = "live_view", "idle_trucks", "learn_to_bid"
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {*SHOWN, *run_elsewhere}
    for path in EXAMPLES.glob("*.py"):
        code = path.read_text()
        assert not re.search(r"\._(?!_init__)\w|\.(outbox|engine|world)\b", code)


@pytest.mark.parametrize(
    "name",
    ["freight_platform:SpotMarket", "subcontract:Subcontracting", "take_or_pay:TakeOrPay"],
)
def test_an_example_contract_passes_the_check(name):
    check_protocol(example(name), ["teaching"])


def test_the_example_of_talks_between_fsos_passes_the_check():
    rivals = coplan.load_scenario("rivals", {"demand.requests": 3})
    check_protocol(example("haggle_over_subcontracts:Haggling"), [rivals])


def test_the_strategies_on_the_page_on_negotiation_bargain(tmp_path):
    for name, code in zip(
        ["Halfway", "Ultimatum"], blocks("docs/negotiation.md", "python"), strict=False
    ):
        (tmp_path / "mine.py").write_text(code)
        scenario = coplan.load_scenario("teaching", {"fso.strategy": f"{tmp_path}/mine.py:{name}"})
        assert said(audited(scenario, "bargain"), "CounterOffer")


def test_the_first_pages_python_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (code,) = blocks("docs/start.md", "python")
    exec(code, {})
    assert "coplanning" in capsys.readouterr().out


def test_the_page_on_simulations_runs(capsys):
    (code,) = blocks("docs/simulation.md", "python")
    exec(code, {})
    assert "port-trucks" in capsys.readouterr().out


def test_the_contract_and_the_probes_on_the_page_on_behaviours_work(tmp_path, capsys):
    contract, probes = blocks("docs/behaviours.md", "python")
    (tmp_path / "mine.py").write_text(contract)
    check_protocol(f"{tmp_path}/mine.py:Fines")
    result = audited(coplan.load_scenario("hinterland"), f"{tmp_path}/mine.py:Fines")
    assert said(result, "Decline") and set(result.payments.reason) == {"fine"}
    exec(probes, {})
    assert re.search(r"(?s)'late': 10.*Bundle\(", capsys.readouterr().out)


def test_the_planner_on_the_page_on_planners_delivers(tmp_path):
    (code,) = blocks("docs/planners.md", "python")
    (tmp_path / "mine.py").write_text(code)
    planner = {"fso.planner": f"{tmp_path}/mine.py:nearest_truck"}
    for name, protocol in ("case-study", "none"), ("hinterland", "coplanning"):
        summary = audited(coplan.load_scenario(name, planner), protocol).summary
        assert summary["truck_km"] and summary["delivered"] == summary["containers"]


def test_the_page_on_mesa_runs(capsys):
    for code in blocks("docs/mesa.md", "python"):
        exec(code, {})
    assert re.search(r"(?s)cost_actual.*trucker.*active +coplanning", capsys.readouterr().out)


def test_the_page_on_parties_quotes_its_example():
    strategy, _ = blocks("docs/parties.md", "python")
    assert strategy in (EXAMPLES / "overstated_lateness.py").read_text()


def test_the_tutorial_leads_from_nothing_to_a_paired_comparison(tmp_path, monkeypatch):
    contract, check = blocks("docs/tutorial.md", "python")
    _, experiment = blocks("docs/tutorial.md", "toml")
    assert contract == (EXAMPLES / "idle_trucks.py").read_text()
    assert experiment == (EXAMPLES / "idle_trucks.toml").read_text()
    (tmp_path / "idle_trucks.py").write_text(contract)
    (tmp_path / "idle_trucks.toml").write_text(experiment.replace("= 10", "= 2"))
    for command in "".join(blocks("docs/tutorial.md", "sh")[:-1]).splitlines():
        done = cli(*shlex.split(command)[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    runs = pd.read_csv(next(tmp_path.rglob("runs.csv")))
    assert runs.groupby("replication").cost_actual.nunique().tolist() == [2, 2]
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(check, names)
    names["test_idle_trucks"]()


def test_the_tutorial_ends_by_assessing_the_contract(tmp_path):
    (tmp_path / "idle_trucks.py").write_text((EXAMPLES / "idle_trucks.py").read_text())
    command = shlex.split(blocks("docs/tutorial.md", "sh")[-1])[1:]
    done = cli(*command, "--replications", 2, "--set", "demand.requests=2", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Would each party sign?" in done.stdout
    runs = pd.read_csv(tmp_path / "results" / "assess-IdleTrucks" / "runs.csv")
    assert "trucker sets its discount to 0.1" in set(runs.deviations)


def test_a_package_adds_protocols_by_entry_point_and_a_broken_one_is_named(tmp_path):
    (tmp_path / "idle_trucks.py").write_text((EXAMPLES / "idle_trucks.py").read_text())
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[coplan.protocols]\nidle-trucks = idle_trucks:IdleTrucks\nbroken = gone:Gone\n"
    )
    done = cli("protocols", cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert "idle-trucks Idle trucks go at a discount." in done.stdout
    assert "'broken' is registered as gone:Gone, which fails to import" in done.stderr


@pytest.mark.parametrize(
    "name",
    [
        "take_or_pay:TakeOrPay",
        "rising_fares:BookLate",
        "freight_platform:SpotMarket",
        "subcontract:Subcontracting",
        "haggle_over_subcontracts:Haggling",
        "idle_trucks:IdleTrucks",
    ],
)
def test_an_example_contract_serves_long_containers_and_voyages(name):
    result = audited(corridor(), example(name))
    assert (result.summary["delivered"], result.summary["unserved"]) == (8, 2)
    assert result.bookings.groupby("service").slots.sum()["V2"] == 6  # three long containers
