"""One measure against another, from made-up outcomes whose answers are known."""

import numpy as np
import pytest

import coplan
from coplan.errors import InputError
from coplan.experiments import ExperimentResult
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.spec import read_study
from coplan.experiments.task import Outcome

PAIR = ["co2_kg", "cost_without_carbon"]
KEYS = {"scenario": "case-study", "protocols": ["active", "none"], "measures": PAIR}
PRICES = {"co2.price": [0, 200, 100]}


def result_of(figures, **keys):
    """``figures`` gives a run's CO₂ and cost, or None for a failure."""
    study = read_study(None, {**KEYS, "trade_offs": [PAIR], "replications": 3, **keys})
    design = expand(study.parts[0], Packer())
    outcomes = {
        run.task.key: Outcome(dict(zip(PAIR, found, strict=True)))
        if (found := figures(run))
        else Outcome(error="broke")
        for run in design.runs
    }
    return ExperimentResult(study, [design], outcomes, [])


def steady(run):
    """Each 100 of price cuts CO₂ by 10% and adds 5% of cost. `none` costs 20% more, or so."""
    size, steps = 900 + 50 * run.replication, run.cell[0] / 100 if run.cell else 0
    dearer = (0.18 + 0.01 * run.replication) * (run.protocol == "none")
    return size * (1 - 0.1 * steps), 2 * size * (1 + 0.05 * steps + dearer)


def line_of(figure, protocol):
    [line] = [line for line in figure.axes[0].lines if line.get_label() == protocol]
    return line.get_xydata()


def test_a_line_runs_through_the_prices_in_order_against_the_baseline_at_the_first(tmp_path):
    result = result_of(steady, sweep=PRICES)
    figure = result.plot_trade_off(*PAIR)
    assert line_of(figure, "active") == pytest.approx(np.array([[0, 0], [-10, 5], [-20, 10]]))
    assert line_of(figure, "none")[:, 1] == pytest.approx([20, 25, 30], abs=0.05)
    (_, low), (_, high) = figure.axes[0].collections[-1].get_segments()[0]
    row = result.comparisons.query("measure == @PAIR[1] and setting == 'co2.price = 0'").iloc[0]
    assert (low, high) == (row.percent_low, row.percent_high) and 17 < low < 20 < high < 23

    figure.draw_without_rendering()
    levels, changes = figure.axes[0].child_axes[0].get_xlim(), figure.axes[0].get_xlim()
    assert levels == pytest.approx([1000 + 10 * change for change in changes])

    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h3>Cost without the carbon charge against CO₂ (kg)</h3>" in page
    assert "compared with active at co2.price = 0" in page and "<td>2,200</td>" in page


def test_wide_intervals_do_not_squeeze_the_points_together():
    def figures(run):
        other = run.protocol == "none"
        return 100 + other * (-10 + 40 * (run.replication - 2)), 100

    low, high = result_of(figures).plot_trade_off(*PAIR).axes[0].get_xlim()
    assert -22 < low < -10 and 0 < high < 12


def test_a_measure_that_may_be_zero_is_drawn_as_a_plain_difference():
    def figures(run):
        return 100, (run.replication - 2) + 7 * (run.protocol == "none")

    axes = result_of(figures).plot_trade_off(*PAIR).axes[0]
    assert axes.get_xlabel().endswith("in %") and axes.get_ylabel().endswith("difference")
    assert axes.lines[-1].get_xydata().tolist() == [[0, 7]]


@pytest.mark.slow
@pytest.mark.parametrize("failing", ["active", "none"])
def test_a_protocol_that_always_fails_leaves_gaps(tmp_path, failing):
    result = result_of(lambda run: run.protocol != failing and steady(run), sweep=PRICES)
    assert np.isnan(line_of(result.plot_trade_off(*PAIR), "none")).all()
    result.save(tmp_path)
    assert ">nan" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (PAIR, "give pairs of two measures"),
        ([["co2_kg", "co2_kg"]], "give pairs of two measures"),
        ([["co2", "cost_actual"]], "Did you mean co2_kg"),
    ],
)
def test_a_faulty_pair_is_refused_before_any_run(pairs, message):
    with pytest.raises(InputError, match=message):
        result_of(steady, trade_offs=pairs)


@pytest.mark.slow
def test_the_runs_of_a_sweep_have_the_cost_with_and_without_carbon():
    runs = coplan.experiment(**KEYS, sweep=PRICES, replications=1, workers=1).runs
    charge = runs["co2.price"] * runs["co2_kg"] / 1000
    assert list(runs["cost_carbon"]) == pytest.approx(list(charge)) and charge.any()
    assert list(runs["cost_without_carbon"]) == pytest.approx(list(runs["cost_actual"] - charge))
