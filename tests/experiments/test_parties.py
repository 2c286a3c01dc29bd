"""Experiments with several LSPs, new roles, combined contracts and strategies."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from kit import FOUR_ORDERS, cli
from scipy import stats

import coplan
from coplan.errors import InputError, ProtocolError
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.spec import read_study
from coplan.experiments.task import execute
from coplan.protocol import make_protocol
from coplan.testing import _digests, _run_elsewhere, pickle_with_code

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
BOTH = "flexible-due+hold-departure"
SHY = """
import coplan

class Shy(coplan.Strategy):
    silent: bool = False

    def outgoing(self, message, to):
        return None if self.silent else message
"""


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "my study"
    folder.mkdir()
    shutil.copy(EXAMPLES / "freight_platform.py", folder / "market.py")
    (folder / "shy.py").write_text(SHY)
    return folder


def planned_runs(source=None, **keys):
    defaults = {"scenario": "case-study", "replications": 1}
    return expand(read_study(source, defaults | keys).parts[0], Packer()).runs


def test_each_party_has_a_profit_and_one_that_is_absent_earns_nothing(home):
    scenario = coplan.load_scenario(FOUR_ORDERS)
    requests = [
        replace(request, lsp=("north", "south")[number % 2], price=150.0)
        for number, request in enumerate(scenario.requests)
    ]
    result = coplan.experiment(
        scenario=replace(scenario, requests=tuple(requests)),
        protocols={"plain": "coplanning", "market": f"{home}/market.py:SpotMarket+backhaul"},
        measures=["profit.party.north", "profit.platform", "cost_other"],
        replications=3,
        workers=1,
        out=home / "out",
    )
    runs = result.runs.set_index("protocol")
    assert list(runs["error"]) == [""] * 6
    totals = runs.filter(like="profit.party.").sum(axis=1, skipna=False)
    assert list(totals) == pytest.approx(list(-runs["cost_actual"]))
    assert list(runs["profit.party.north"] + runs["profit.party.south"]) == pytest.approx(
        list(runs["profit.lsp"])
    )
    assert not runs.loc["plain", "profit.party.platform"].any()
    assert runs.loc["market", "cost_other"].all()
    table = result.comparisons.query("statistic == 'mean'").set_index("measure")
    for column in "profit.party.south", "profit.party.platform", "profit.platform":
        test = stats.ttest_rel(runs.loc["market", column], runs.loc["plain", column])
        ends = list(table.loc[column, ["ci_low", "ci_high"]])
        assert ends == pytest.approx(test.confidence_interval())
    assert "Profit of platform" in result.plot("profit.party.platform").axes[0].get_title("left")
    assert ">absent<" in (home / "out" / "report.html").read_text(encoding="utf-8")
    assert coplan.load_experiment(home / "out").findings == result.findings


@pytest.mark.parametrize(
    ("protocol", "settings", "shares"),
    [
        ("flexible-due,share=0.1+hold-departure,share=0.2", {"protocol.share": 0.9}, (0.1, 0.2)),
        (BOTH, {"protocol.flexible-due.share": 0.3}, (0.3, 0.5)),
        ({"protocol": BOTH, "share": 0.7}, {"protocol.flexible-due.share": 0.3}, (0.7, 0.7)),
        ({"protocol": BOTH, "hold-departure": {"share": 0.4}}, {}, (0.5, 0.4)),
        (make_protocol(f"{BOTH},share=0.2"), {"protocol.share": 0.9}, (0.9, 0.2)),
    ],
)
def test_each_contract_gets_its_own_values(protocol, settings, shares):
    (run,) = planned_runs(protocols=[protocol], set=settings)
    values = run.task.parameters
    assert (values["flexible-due.share"], values["hold-departure.share"]) == shares
    assert execute(run.task).error == ""


def test_a_qualified_sweep_multiplies_only_the_runs_of_its_contract():
    found = planned_runs(
        protocols=["hold-departure", BOTH], sweep={"protocol.flexible-due.share": [0, 1]}
    )
    assert [run.protocol for run in found] == ["hold-departure", BOTH] * 2
    assert found[0].task.key == found[2].task.key and found[1].task.key != found[3].task.key


def test_files_on_either_side_and_strategies_are_anchored_fingerprinted_and_shipped(home):
    (home / "e.toml").write_text(
        'protocols = ["market.py:SpotMarket,discount=0.2+flexible-due",\n'
        '  "flexible-due,share=0.1+market.py:SpotMarket"]\n'
        'sweep.parties.platform.strategy = ["none", "shy.py:Shy", "shy.py:Shy,silent=true"]\n'
    )
    first = planned_runs(home / "e.toml", scenario=FOUR_ORDERS)
    assert [run.cell for run in first[2::2]] == [("shy.py:Shy",), ("shy.py:Shy,silent=true",)]
    (home / "shy.py").write_text(SHY + "EDITED = True\n")
    again = planned_runs(home / "e.toml", scenario=FOUR_ORDERS)
    kept = [a.task.key == b.task.key for a, b in zip(first, again, strict=True)]
    assert kept == [True, True, False, False, False, False]
    shutil.rmtree(home)
    outcomes = [execute(run.task) for run in first[2:]]
    assert [outcome.error for outcome in outcomes] == [""] * 4
    heard = [any(flow["type"] == "Listing" for flow in run.disclosure) for run in outcomes]
    assert heard == [True, True, False, False]


@pytest.mark.parametrize("key", ["fso", "lsp.operators.lsp", "shipper", "parties.platform"])
def test_a_faulty_strategy_is_found_before_any_run(home, key):
    with pytest.raises(InputError, match="has no parameter loud"):
        planned_runs(protocols=["active"], set={f"{key}.strategy": f"{home}/shy.py:Shy,loud=1"})


def test_a_strategy_knows_the_messages_of_a_protocol_built_from_its_own_file(home):
    with (home / "market.py").open("a") as file:
        file.write(SHY.replace("self.silent", "isinstance(message, Spare)"))
    protocol = make_protocol(f"{home}/market.py:SpotMarket,discount=0.2+backhaul")
    sweep = {"fso.strategy": ["none", f"{home}/market.py:Shy"]}
    result = coplan.experiment(
        scenario=FOUR_ORDERS, protocols=[protocol], sweep=sweep, replications=1, workers=1
    )
    fees = result.runs["profit.party.platform"] + result.runs["cost_other"]
    assert fees[0] > 0 and fees[1] == 0


def test_other_faults_are_found_before_any_run(home):
    with pytest.raises(ProtocolError, match="cannot be combined"):
        planned_runs(protocols=["quotes+auction"])
    with pytest.raises(InputError, match="Did you mean profit.party.lsp"):
        planned_runs(protocols=["active"], measures=["profit.party.lps"])
    with pytest.raises(InputError, match="parties.platform.fe: extra"):
        planned_runs(protocols=[f"{home}/market.py:SpotMarket"], set={"parties.platform.fe": 1})


def test_a_combination_runs_the_same_in_a_process_without_its_file(home):
    protocol = make_protocol(f"{home}/market.py:SpotMarket,discount=0.2+backhaul,discount=0.6")
    scenario = coplan.load_scenario(FOUR_ORDERS)
    pickled = pickle_with_code(([(scenario, protocol)], {}), type(protocol))
    shutil.rmtree(home)
    assert _run_elsewhere(pickled) == [_digests(coplan.run(scenario, protocol))]


def test_a_warning_about_the_scenario_shows_once(caplog):
    result = coplan.experiment(
        scenario=FOUR_ORDERS,
        protocols=["active"],
        set={
            "fso.operators.rhine-trucks.markup": 0,
            "sso.operators.rhine-trucks.max_hold": 1,
            "fleets.operators": 2,
            "format": 1,
        },
        replications=2,
        workers=1,
    )
    (warning,) = [text for text in result.warnings if "these terms are ignored" in text]
    assert caplog.text.count(warning) == 1


def test_a_warning_of_the_runs_shows_once_and_is_stored_with_them(home):
    (home / "e.toml").write_text(
        'scenario = "case-study"\nprotocols = ["active", "passive"]\nreplications = 2\n'
        'measures = ["cost_actual"]\nset.parties.nobody.fee = 1\n'
    )
    words = "under active, parties.nobody had no effect"
    for source, state in ("e.toml", "0 stored"), ("e.toml", "0 to do"), ("results/e", "as stored"):
        errors = cli("experiment", source, cwd=home).stderr
        assert state in errors and errors.count(words) == 1
        assert (home / "results/e/report.html").read_text(encoding="utf-8").count(words) == 1
