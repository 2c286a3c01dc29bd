"""Plug-ins that are given as classes or functions, as a notebook gives them."""

import sys

import pytest
from kit import profits, request, said, scenario

import coplan
from coplan import registry
from coplan.assessment.levers import declared
from coplan.errors import InputError
from coplan.testing import check_protocol

CONTRACT = """
from coplan import Behaviour, Flow, Fso, Lsp, Message, before, on
from coplan.protocols import Active

class Bill(Message):
    amount: float

class Charge(Behaviour[Fso]):
    def charge(self):
        if not self.agent.now:
            self.agent.send(Bill(10.0))

class Settle(Behaviour[Lsp]):
    @on(Bill)
    def settle(self, bill, sender):
        self.agent.pay(sender, bill.amount, "bill")

class Billing(Active):
    flows = [Flow(Fso, Lsp, Bill)]
    behaviours = [Charge, Settle]

    @before("agree")
    def bills(self, tick):
        tick.do(Charge.charge)
"""
STRATEGY = """
import coplan

class Pad(coplan.Strategy):
    more: float = {more}

    def outgoing(self, message, to):
        return Bill(message.amount + self.more) if isinstance(message, Bill) else message
"""


def cell(code, **names):
    names["__name__"] = "__main__"
    exec(code, names)
    return names


def small(**settings):
    requests = [request("r", "AB", 2, due=9), request("s", "BA", 1, due=12, release=3)]
    return scenario([("A", "B", 1)], requests, **settings)


def test_a_class_that_is_defined_again_leaves_earlier_scenarios_as_they_were():
    names = cell(CONTRACT)
    kinds = [cell(STRATEGY.format(more=more), Bill=names["Bill"])["Pad"] for more in (1, 2)]
    scenarios = [small(fso__strategy=kind) for kind in kinds]
    runs = [coplan.run(one, names["Billing"]) for one in scenarios]
    assert [said(run, "Bill")[0]["amount"] for run in runs] == [11, 12]
    assert small(fso__strategy=kinds[0]) == scenarios[0]


def test_a_function_is_a_planner():
    def planner(problem):
        asked.append(problem)
        return registry.find("planners", "fso.fast")(problem)

    asked = []
    assert coplan.run(small(fso__planner=planner), "active").summary["delivered"] == 3
    assert asked


def test_a_saved_run_opens_without_the_class_and_a_saved_scenario_asks_for_it(
    tmp_path, monkeypatch
):
    result = coplan.run(small(fso__strategy=type("Meek", (coplan.Strategy,), {})), "active")
    result.save(tmp_path)
    monkeypatch.setattr(registry, "held", {})
    opened = coplan.load_run(tmp_path)
    assert opened.summary == result.summary
    with pytest.raises(InputError, match="<Meek> was a class or function of another session"):
        coplan.run(opened.scenario)


def test_an_object_is_refused():
    with pytest.raises(InputError, match="is a Strategy object. Give its class"):
        small(fso__strategy=coplan.Strategy())


@pytest.mark.slow
@pytest.mark.parametrize("contract_in", ["cell", "module"])
def test_a_worker_gets_a_strategy_that_knows_the_contracts_messages(
    contract_in, tmp_path, monkeypatch
):
    if contract_in == "module":
        (tmp_path / "billing.py").write_text(CONTRACT)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, "billing", raising=False)
    names = cell(CONTRACT if contract_in == "cell" else "from billing import Bill, Billing")
    pad = cell(STRATEGY.format(more=5), Bill=names["Bill"])["Pad"]
    runs = coplan.experiment(
        scenario=small(),
        protocols=[names["Billing"]],
        sweep={"fso.strategy": ["obedient", pad]},
        requests="keep",
        replications=1,
        workers=1,
    ).runs
    honest = profits(coplan.run(small(), names["Billing"]))["trucker"]
    assert runs["profit.party.trucker"].tolist() == [honest, honest + 5]
    assert runs["fso.strategy"][1].startswith("<Pad")


def test_a_strategy_from_a_cell_is_a_lever():
    levers = "class Padded(Billing):\n    levers = [coplan.Lever(Fso, 'strategy', [Pad])]"
    names = cell(CONTRACT + STRATEGY.format(more=5) + levers)
    (deviation,) = declared("trucker", "fso", small().settings.fso, names["Padded"]())
    assert registry.find("strategies", deviation.value) is names["Pad"]


@pytest.mark.slow
def test_the_check_takes_a_strategy_from_a_cell():
    names = cell(CONTRACT + STRATEGY.format(more=5))
    check_protocol(names["Billing"], [small(fso__strategy=names["Pad"])])
