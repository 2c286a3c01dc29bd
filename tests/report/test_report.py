"""The page of a comparison."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import coplan
from coplan.report.comparison import comparison_report


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.attributes, self.parts = set(), [], []
        self.feed(comparison_report(results))
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self.parts.append(" " if tag in ("td", "th") else "")

    def handle_data(self, data):
        self.parts.append(data)


@pytest.fixture(scope="module")
def case():
    return coplan.compare("case-study")


@pytest.fixture(scope="module")
def page(case):
    return Page(case)


def altered(result, **summary):
    return replace(result, summary=result.summary | summary)


def test_it_says_which_protocol_wins_and_why(case, page):
    active, best = (case[name].summary["cost_actual"] for name in ("active", "coplanning"))
    assert f"coplanning is cheapest, with an actual cost of {best:,.0f}." in page.text
    assert re.search(
        rf"next cheapest, active, it saves {active - best:,.0f} \S+ It spends \S+ less on empty",
        page.text,
    )
    parting = page.text.split("active and coplanning first differ at hour 8")[1].split("Figures")[0]
    assert re.search(
        "active .* sends 10 empty trucks from Dortmund to Euromax.* coplanning .* would be late.*"
        "We withdraw job trucker/1, before any truck is sent",
        parting,
    )


def test_it_needs_no_other_file_and_its_links_lead_somewhere(page):
    links = {value for name, value in page.attributes if name.endswith(("href", "src"))}
    links = {link for link in links if not link.startswith("data:")}
    assert links <= {f"#{value}" for name, value in page.attributes if name == "id"}
    assert not page.tags & {"script", "link", "img", "image"}


def test_equal_runs_give_equal_bytes(case, tmp_path):
    names = ["passive", "coplanning"]
    for name in names:
        altered(case[name], timing={"seconds": 123.0}).save(tmp_path / name)
    script = (
        "import sys, coplan; from coplan.report.comparison import comparison_report as report; "
        "sys.stdout.buffer.write(report({n: coplan.load_run(n) for n in sys.argv[1:]}).encode())"
    )
    other = subprocess.run(
        [sys.executable, "-c", script, *names],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        check=True,
    )
    assert other.stdout.decode() == comparison_report({name: case[name] for name in names})


def test_names_stay_text(case):
    name = '<script>"$\\x$&港'
    s = case["none"].scenario
    scenario = replace(
        s,
        settings=s.settings.model_copy(update={"name": name}),
        nodes=tuple(replace(node, name=name) for node in s.nodes),
        fleets=(*s.fleets, replace(s.fleets[0], operator=name)),
        services=tuple(replace(x, id=name + x.id, mode=name) for x in s.services),
        requests=tuple(replace(r, id=name + r.id, shipper=name + r.id) for r in s.requests),
    )
    results = coplan.compare(scenario, ["passive", "coplanning"])
    page = Page({name + label: result for label, result in results.items()})
    assert "script" not in page.tags
    assert f"{name}coplanning is cheapest" in page.text
    assert f"Please move {name}r1: 10 containers from {name} to {name}," in page.text
    assert "Truck market" in page.text


def test_the_share_of_the_gap_needs_both_yardsticks(case, page):
    assert "--protocol central" in page.text and "Gap closed" not in page.text
    results = {
        "active": altered(case["active"], cost_actual=5000.0),
        "coplanning": altered(case["coplanning"], cost_actual=4500.0),
        "pooled": altered(case["coplanning"], cost_actual=3000.0, protocol="central"),
    }
    table = Page(results).text.split("Gap closed")[-1]
    assert table.startswith(" active 0% coplanning 25% pooled 100%")


def test_a_dearer_protocol_and_solver_limits_are_named(case):
    limits = [{"time": float(hour), "party": "lsp", "note": "node limit"} for hour in range(25)]
    text = Page(
        {"active": case["active"], "none": altered(case["none"], solver_limits=limits)}
    ).text
    assert "no side payments can leave nobody worse off" in text
    assert "none: 25 plans cut short" in text
    assert "LSP at hour 19: node limit And 5 more" in text


def test_one_protocol_with_dates_and_no_services(case):
    scenario = replace(case["none"].scenario, services=())
    direct = replace(scenario.requests[0], destination="1")
    scenario = coplan.load_scenario(
        replace(scenario, requests=(direct,)), {"time.start": "2026-03-02T06:30"}
    )
    text = Page(coplan.compare(scenario, ["active"])).text
    assert "Under active the actual cost is" in text
    assert "ready at Mon 2 Mar 16:30 and due at Tue 3 Mar 16:30" in text
    assert not re.search(r"hour \d", text)


def test_no_trucks_and_equal_costs(case):
    scenario = replace(case["none"].scenario, roads=(), lanes=(), fleets=())
    text = Page(coplan.compare(scenario, ["active", "coplanning"])).text
    assert "The protocols do not differ in actual cost" in text
    assert "parked trucks" not in text and "Truck market" not in text


def test_long_lists_are_cut_and_say_so(case):
    s = case["none"].scenario
    nodes = tuple(replace(s.nodes[0], id=f"n{i}", name=f"Place {i}") for i in range(40))
    ways = [{"origin": f"n{i}", "destination": f"n{i + 20}"} for i in range(20)]
    services = tuple(replace(s.services[0], id=f"s{i}", **way) for i, way in enumerate(ways))
    requests = tuple(
        replace(s.requests[0], id=f"r{i}", shipper=f"c{i}", announce=i / 2, **way)
        for i, way in enumerate(ways)
    )
    scenario = coplan.Scenario(s.settings, nodes, (), (), services, (), requests)
    text = Page(coplan.compare(scenario, ["passive"])).text
    assert "the 30 busiest of 40 nodes" in text
    assert "the 16 least busy nodes are left out" in text
    assert "coloured by mode" in text
    assert "8 of 11 epochs" in text and "at 3 more epochs" in text
    assert "10 others, summed" in text
