"""What a notebook shows: the right figures, all that is amiss, and users' text as text."""

import base64
import io
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from kit import request, scenario, train

import coplan
from coplan import registry
from coplan.errors import CoplanError
from coplan.experiments.progress import CellConsole, showing_progress
from coplan.report.page import number

NAME = "<script>$a$ & b</script>"
ESCAPED = "&lt;script&gt;$a$ &amp; b&lt;/script&gt;"


def hostile(**settings):
    requests = [request(NAME, ("A", NAME), 3, due=9, shipper=f"{NAME}!")]
    fleets = [(NAME, "A", 1)]
    return scenario([("A", NAME, 1)], requests, fleets=fleets, name=NAME, **settings)


def hasty(problem):
    return replace(registry.find("planners", "fso.fast")(problem), note=f"node limit {NAME}")


def shown(value, pictures):
    """The HTML without its pictures, once these are found to be sound SVG."""
    html = value._repr_html_()
    found = re.findall(r'base64,([^"]*)', html)
    assert len(found) == pictures
    for picture in found:
        tags = [element.tag for element in ElementTree.fromstring(base64.b64decode(picture)).iter()]
        assert tags[0] == "{http://www.w3.org/2000/svg}svg" and not any("script" in t for t in tags)
    assert "<script" not in html
    return re.sub(r'base64,[^"]*', "", html)


def test_a_scenario_shows_its_tables_its_own_settings_and_its_warnings():
    given = hostile(fso__markup=0.1)
    late = replace(given, services=(replace(train("T", ("A", NAME), 1, 2), mode="airship"),))
    html = shown(late, pictures=2)
    assert "2 nodes, 1 departure, 1 truck, 1 request, 3 containers" in html and ESCAPED in html
    assert "fso.markup" in html and "time.epoch" not in html
    assert re.search("Warnings.*airship", html)


def test_a_large_scenario_is_compact():
    rhine = coplan.load_scenario("rhine")
    html = shown(rhine, pictures=2)
    assert f"{len(rhine.requests) - 5} more are in to_frames()" in html
    assert html.count("<tr>") < 90 and len(rhine._repr_html_()) < 200_000


def test_a_result_and_a_comparison_show_costs_warnings_and_solver_limits():
    given = hostile(fso__planner=hasty, parties__ghost__fee=1)
    comparison = coplan.compare(given, ["none", "active"])
    result = comparison["active"]
    cost, plans = number(result.summary["cost_actual"], 2), len(result.summary["solver_limits"])
    for html in shown(result, pictures=1), shown(comparison, pictures=1):
        assert f">{cost}</td>" in html and "parties.ghost had no effect" in html
        assert f"cut short {plans} plans of {ESCAPED}" in html and f"node limit {ESCAPED}" in html
    assert "Under active: parties.ghost" in html and "Under none: parties.ghost" in html


def test_of_many_parties_a_result_shows_the_largest():
    requests = [request(f"r{n}", "AB", 1, due=40, shipper=f"s{n}") for n in range(14)]
    html = shown(coplan.run(scenario([("A", "B", 1)], requests), "none"), pictures=1)
    assert ">trucker<" in html and "4 more are in accounts" in html


def test_a_plan_stays_a_dict_and_shows_its_routes_and_notes():
    plan = coplan.plan(hostile(lsp__operators__lsp__storage_cost=1))
    assert json.loads(json.dumps(plan)) == plan
    plan |= {"note": "a note", "gap": 0.01234}
    html = shown(plan, pictures=0)
    assert "It costs 90.00. The optimum is at most 1.234% less." in html
    assert f">A{ESCAPED}<" in html and "<li>a note</li>" in html


def test_a_simulation_shows_where_it_stands_and_is_not_disturbed():
    simulation = coplan.Simulation(hostile(), "active")
    assert "has not ended" in shown(simulation, pictures=0)
    simulation.advance("lsp")
    assert "RouteProblem" in shown(simulation, pictures=0)
    simulation.run_model()
    assert "It has ended." in shown(simulation, pictures=1)
    assert simulation.result().accounts.equals(coplan.run(hostile(), "active").accounts)


def test_a_run_with_nothing_to_move_is_shown():
    empty = replace(hostile(), requests=())
    assert "0 requests" in shown(empty, pictures=2)
    assert "Result of" in shown(coplan.Simulation(empty).result(), pictures=1)


def test_a_plot_shows_itself_without_pyplot():
    picture, _ = coplan.compare(hostile(), ["none"]).plot()._repr_png_()
    assert picture.startswith(b"\x89PNG")


def test_progress_in_a_cell_overwrites_itself_and_leaves_one_line(monkeypatch):
    clock = iter(range(1000))
    monkeypatch.setattr("coplan.experiments.progress.time.monotonic", lambda: next(clock))
    with showing_progress(CellConsole(file=(cell := io.StringIO())), 30) as advance:
        for _ in range(30):
            advance(False)
    *passing, wiped, last = filter(None, cell.getvalue().split("\r"))
    assert len(passing) == 30 and wiped == " " * len(passing[-1].rstrip())
    assert re.fullmatch(r"30/30 runs in \S+\n", last)


@pytest.mark.slow
def test_an_experiment_shows_its_failures_and_solver_limits_also_when_it_is_opened(tmp_path):
    class Broken(coplan.Protocol):
        def agree(self, tick):
            raise CoplanError(NAME)

    def run(protocols, **options):
        given = hostile(fso__planner=hasty)
        return coplan.experiment(
            scenario=given, protocols=protocols, replications=2, workers=1, **options
        )

    experiment = run({NAME: "none", "active": "active", "broken": Broken}, out=tmp_path)
    for html in shown(experiment, pictures=1), shown(coplan.load_experiment(tmp_path), pictures=0):
        assert f"2 runs of broken failed, the first with: CoplanError: {ESCAPED}" in html
        assert "cut a plan short in 4 runs" in html and f"active against {ESCAPED}" in html
    assert "2 runs of Broken failed" in shown(run([Broken]), pictures=0)


def test_sums_in_a_large_unit_of_money_keep_their_decimals():
    small = coplan.load_scenario("case-study").to_frames()
    for frame in small.values():
        money = [name for name in frame if name.endswith(("cost", "price"))]
        frame[money] = frame[money] / 10_000
    runs = coplan.compare(coplan.load_scenario(small), ["active", "coplanning"])
    cost = number(runs["coplanning"].summary["cost_actual"], 2)
    assert f">{cost}</td>" in shown(runs, pictures=1)
    html = runs["coplanning"]._repr_html_()
    assert cost in base64.b64decode(re.search('base64,([^"]*)', html)[1]).decode()
    for profit in runs["coplanning"].accounts["profit"]:
        assert f">{number(profit, 2)}</td>" in html
