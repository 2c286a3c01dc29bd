"""mesa.batch_run on a Simulation, and the seeds and settings that it passes."""

import inspect
import warnings

import mesa
import numpy as np
import pandas as pd
import pytest
from kit import request, scenario

import coplan
from coplan import Simulation
from coplan.errors import InputError

if not hasattr(mesa, "batch_run"):
    pytest.skip("Mesa 4 has no batch runner", allow_module_level=True)

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword:DeprecationWarning")
SEEDS_ITSELF = "rng" in inspect.signature(mesa.batch_run).parameters
SMALL = scenario(
    [("A", "B", 1)], [request("r", "AB", 3, due=4), request("s", "BA", 1, due=9, release=5)]
)
DRAWN = {"demand.requests": 3}


def batch(parameters, model=Simulation, **options):
    parameters = {"scenario": SMALL, "protocol": "active"} | parameters
    rows = pd.DataFrame(mesa.batch_run(model, parameters, display_progress=False, **options))
    return rows[rows["party"] == "lsp"].sort_values(["RunId", "Step"])


def alone(protocol="active", **settings):
    return coplan.run(coplan.load_scenario(SMALL, settings), protocol)


def test_protocols_and_settings_are_swept_and_each_row_has_the_final_figures():
    rows = batch({"protocol": ["none", "coplanning"], "fleets.trucks": np.array([1, 3])})
    assert len(rows) == 4 and rows["finished"].all() and rows["cost_actual"].nunique() > 1
    for row in rows.to_dict("records"):
        result = alone(row["protocol"], **{"fleets.trucks": row["fleets.trucks"]})
        assert row["cost_actual"] == result.summary["cost_actual"]
        assert row["profit"] == result.accounts.set_index("party").profit["lsp"]


@pytest.mark.parametrize("period", [1, 2, 3, 4, 100])
def test_any_period_ends_at_the_final_figures(period):
    simulation = Simulation(SMALL, "active")
    simulation.run_model()
    epochs = simulation.datacollector.get_model_vars_dataframe()
    steps = sorted({*range(0, len(epochs), period), len(epochs) - 1})
    rows = batch({}, data_collection_period=period)
    assert rows["Step"].tolist() == steps
    assert rows["cost_actual"].tolist() == epochs["cost_actual"][steps].tolist()


def test_a_run_that_is_cut_short_says_so():
    with pytest.warns(UserWarning, match="not ended within max_steps = 2"):
        (row,) = batch({}, max_steps=2).to_dict("records")
    assert not row["finished"] and row["delivered"] < row["containers"]


def test_iterations_differ_and_protocols_meet_the_same_requests():
    rows = batch(DRAWN | {"protocol": ["active", "none"]}, iterations=3)
    assert rows["seed"].tolist() == [0, 0, 1, 1, 2, 2]
    assert rows.groupby("protocol")["cost_actual"].nunique().min() > 1
    for row in rows.to_dict("records"):
        result = alone(row["protocol"], seed=row["seed"], **DRAWN)
        assert row["cost_actual"] == result.summary["cost_actual"]


def test_seeds_hold_as_a_parameter_and_as_mesas_own():
    wanted = [alone(seed=seed, **DRAWN).summary["cost_actual"] for seed in (5, 7)]
    of_mesa = batch(DRAWN, rng=[5, 7]) if SEEDS_ITSELF else batch(DRAWN | {"rng": [5, 7]})
    for rows in batch(DRAWN | {"seed": [5, 7]}), of_mesa:
        assert rows["seed"].tolist() == [5, 7]
        assert rows["cost_actual"].tolist() == wanted and wanted[0] != wanted[1]


@pytest.mark.skipif(not SEEDS_ITSELF, reason="Mesa 3.3 overwrites no parameter")
def test_a_parameter_that_mesa_would_overwrite_is_refused():
    with pytest.raises(InputError, match="overwrites the parameter rng"):
        batch({"rng": [5, 7]})


@pytest.mark.parametrize(
    ("parameters", "iterations", "warning"),
    [
        ({}, 2, "draws neither requests nor disturbances"),
        ({"seed": [1, 2]}, 1, "draws neither requests nor disturbances"),
        (DRAWN | {"seed": 4}, 2, "all iterations are the same run"),
        ({"protocol.discount": [0.1, 0.2]}, 1, "no effect on active, which has no such"),
        ({"protocol": "coplanning,rounds=2", "protocol.rounds": [1, 3]}, 1, "its own value"),
    ],
)
def test_runs_that_cannot_differ_draw_a_warning(parameters, iterations, warning):
    with pytest.warns(UserWarning, match=warning):
        rows = batch(parameters, iterations=iterations)
    assert len(rows) == 2 and rows["cost_actual"].nunique() == 1


@pytest.mark.parametrize(
    "settings", [{"disturbances.road_delay_chance": 0.5}, {"demand": {"requests": 3}}]
)
def test_a_seed_that_draws_something_draws_no_warning(settings):
    with warnings.catch_warnings(action="error"):
        assert Simulation(SMALL, seed=3, **settings).result().scenario.settings.seed == 3


def test_a_generator_gives_a_seed():
    def seed(rng):
        return Simulation(SMALL, rng=rng, **DRAWN).result().scenario.settings.seed

    assert seed(np.random.default_rng(1)) == seed(np.random.SeedSequence(1))
    assert seed(np.random.default_rng(1)) != seed(np.random.default_rng(2))
    assert (seed(np.int64(9)), seed(None)) == (9, 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"seed": 1, "rng": 2}, "either seed or rng"),
        ({"rng": 0.5}, "key seed"),
        ({"rng": object()}, "is no seed and no generator"),
        ({"fleets.truks": 2}, "Did you mean 'fleets.trucks'"),
        ({"protocol.runds": 2}, "Did you mean rounds"),
    ],
)
def test_a_faulty_parameter_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        Simulation(SMALL, **keywords)


def test_a_subclass_is_seeded_by_the_batch_and_a_simulation_within_it_is_not():
    class Mine(Simulation):
        def __init__(self, scenario, protocol, seed=None):
            inner.append(Simulation(scenario).result().scenario.settings.seed)
            super().__init__(scenario, protocol, seed=seed, **DRAWN)

    inner = []
    assert batch({}, Mine, iterations=2)["seed"].tolist() == [0, 1]
    assert inner == [0, 0]


@pytest.mark.slow
def test_several_processes_give_the_same_rows():
    parameters = DRAWN | {"protocol": ["active", "none"]}
    one, two = (batch(parameters, iterations=2, number_processes=n) for n in (1, 2))
    assert two["seed"].tolist() == [0, 0, 1, 1]
    assert one.to_dict("records") == two.to_dict("records")
