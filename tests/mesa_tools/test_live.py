"""SolaraViz takes a Simulation, and the live example draws what is under way."""

import runpy

import pytest
from kit import ROOT

import coplan

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Failed to validate hooks"),
]


@pytest.fixture
def solara():
    return pytest.importorskip("solara")


def test_the_buttons_step_a_simulation_and_reset_it_with_other_settings(solara):
    import ipyvuetify
    from mesa.visualization.solara_viz import ModelController, ModelCreator

    model, chosen = solara.reactive(coplan.Simulation("case-study")), solara.reactive({})
    one, no = solara.reactive(1), solara.reactive(False)
    parameters = {"scenario": "hinterland", "protocol": "none", "time.epoch": 2}

    @solara.component
    def Controls():
        ModelController(model, model_parameters=chosen, render_interval=one, use_threads=no)
        ModelCreator(model, parameters, model_parameters=chosen)

    _, page = solara.render(Controls(), handle_error=False)
    for label in "Step", "Reset", "Step":
        page.find(ipyvuetify.Btn, children=[label]).widget.click()
    page.close()
    summary = model.value.result().summary
    assert (summary["scenario"], summary["protocol"], model.value.now) == ("hinterland", "none", 2)


def test_the_example_shows_each_container_that_is_under_way(solara):
    example = runpy.run_path(str(ROOT / "examples" / "live_view.py"))
    model = example["Live"]("case-study", "active")
    while not (moving := [x for x in example["under_way"](*model.shown[::-1]) if x[0] == "train"]):
        assert model.running
        model.step()
    trains = model.result().container_moves.query("mode == 'train'")
    assert sum(volume for *_, volume in moving) == trains["volume"].sum()
    assert all(0 <= done <= 1 for *_, done, _ in moving)
    for shown in model, example["Live"]():
        solara.render(example["map_of"](shown), handle_error=False)[1].close()
