"""The data collector has what a result would have said at the end of each epoch."""

from concurrent.futures import ThreadPoolExecutor

import mesa
import pandas as pd
import pytest
from kit import request, same_run, scenario
from network_kit import corridor

import coplan
from coplan import Simulation


def market():
    """Two FSOs with room for two containers a truck, and work left for the outside."""
    requests = [request("r", "AB", 9, due=6), request("s", "BA", 3, due=12, release=3, announce=2)]
    fleets = ("one", "A", 1), ("two", "B", 1)
    terms = {"fso__truck_capacity": 2, "fso__max_backlog": 3, "outside__price_factor": 1.5}
    return scenario([("A", "B", 1)], requests, fleets=fleets, co2__price=80, **terms)


def tables(simulation):
    collector = simulation.datacollector
    return collector.get_model_vars_dataframe(), collector.get_agent_vars_dataframe()


def finished(simulation):
    simulation.run_model()
    return tables(simulation)


def assert_same(one, other):
    for left, right in zip(one, other, strict=True):
        pd.testing.assert_frame_equal(left, right)


@pytest.mark.parametrize("make", [market, corridor])
def test_each_row_is_the_result_so_far(make):
    simulation, results = Simulation(make(), "coplanning"), []
    assert isinstance(simulation.datacollector, mesa.DataCollector)
    while simulation.running:
        simulation.step()
        results.append(simulation.result())
    epochs, parties = tables(simulation)
    assert len(epochs) == len(results)
    assert epochs["finished"].tolist() == [False] * (len(results) - 1) + [True]
    assert epochs["time"].iloc[-1] == simulation.now
    for step, result in enumerate(results):
        summary = pd.json_normalize(result.summary).iloc[0]
        figures = epochs.drop(columns=["time", "finished", "seed", "solver_limits"]).loc[step]
        assert figures.to_dict() == summary[figures.index].to_dict()
        assert parties.loc[step].to_dict("records") == result.accounts.to_dict("records")
    assert same_run(results[-1], coplan.run(make(), "coplanning"))


def test_parties_have_their_agents_ids_and_the_outside_haulier_comes_last():
    simulation = Simulation(market())
    epochs, parties = finished(simulation)
    last = parties.loc[len(epochs) - 1]
    ids = {agent.unique_id: agent.name for agent in simulation.agents}
    assert last["party"].to_dict() == ids | {len(ids) + 1: "outside"}
    assert last["revenue"].iloc[-1] > 0
    assert last["profit"].sum() == pytest.approx(-epochs["cost_actual"].iloc[-1])


def test_playing_gives_the_same_rows_as_stepping_and_none_within_an_epoch():
    simulation = Simulation(market())
    while decisions := simulation.advance():
        simulation.datacollector.collect(simulation)
        assert len(tables(simulation)[0]) == simulation.now
        if simulation.now == 2:
            simulation.step()
        for decision in decisions if simulation.decisions else ():
            simulation.answer(decision, decision.suggestion)
    simulation.step()
    simulation.datacollector.collect(simulation)
    assert_same(tables(simulation), finished(Simulation(market())))


def test_a_copy_keeps_the_earlier_rows_and_adds_its_own():
    simulation = Simulation(market())
    simulation.step()
    simulation.step()
    before, twin = tables(simulation), simulation.copy()
    whole = finished(twin)
    assert_same(tables(simulation), before)
    assert_same(whole, finished(simulation))
    assert_same(whole, finished(Simulation(market())))


def test_each_step_may_come_from_another_thread():
    simulation = Simulation(market())
    while simulation.running:
        with ThreadPoolExecutor(1) as thread:
            thread.submit(simulation.step).result()
    assert_same(tables(simulation), finished(Simulation(market())))


def test_an_agent_cannot_reach_the_collector():
    for agent in Simulation(market()).agents:
        assert not hasattr(agent.model, "datacollector")


def test_a_subclass_with_a_collector_of_its_own_is_left_alone():
    class Mine(Simulation):
        def __init__(self):
            super().__init__(market())
            self.datacollector = mesa.DataCollector({"now": "now"}, {"name": "name"})

        def step(self):
            super().step()
            self.datacollector.collect(self)

    simulation = Mine()
    epochs, _ = finished(simulation)
    assert epochs["now"].tolist() == list(range(1, int(simulation.now) + 1))


def test_a_run_goes_on_after_a_subclass_has_failed_in_its_own_step():
    class Counting(coplan.Simulation):
        def step(self):
            super().step()
            if self.now == self.world.scenario.settings.time.epoch:
                raise KeyError("a reporter")

    simulation = Counting("case-study", "active")
    with pytest.raises(KeyError):
        simulation.advance([])
    before = simulation.now
    simulation.step()
    assert simulation.now > before
