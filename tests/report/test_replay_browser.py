"""The replay and the downloads in headless Chromium."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.image
import pandas as pd
import pytest
from kit import ROOT, request, scenario
from playwright.sync_api import expect, sync_playwright

import coplan
from coplan.report.comparison import comparison_report
from coplan.report.page import number
from coplan.report.replay import replay_page

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
NAME = "</script><img src=x onerror=alert(1)>"
MOVERS = """root => root.player.panes.map(({map}) => map.frame.movers.map(
    (m) => [m.look, m.origin, m.destination, Number(m.share.toFixed(3)), m.amount]))"""

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no chromium on the PATH")]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens markup as a file. No page may fail, or reach for anything else."""
    faults = []
    context = browser.new_context(viewport={"width": 1280, "height": 720}, offline=True)
    context.set_default_timeout(60_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("request", lambda r: r.url.startswith("file:") or faults.append(r.url))

    def visit(markup, address=""):
        (tmp_path / "page.html").write_text(markup, encoding="utf-8")
        page = context.new_page()
        page.goto((tmp_path / "page.html").as_uri() + address)
        return page

    yield visit
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def case():
    return coplan.compare("case-study", ["passive", "active", "coplanning"])


def seek(page, hours):
    page.get_by_label("Time").evaluate(
        "(slider, hours) => { slider.value = hours; slider.dispatchEvent(new Event('change')); }",
        hours,
    )
    return page.locator(".replay").evaluate(MOVERS)


def saved(page, link, folder):
    with page.expect_download() as download:
        link.click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_a_truck_is_drawn_where_its_tour_has_it(visit):
    """It drives 4.5 of its 13 hours from hour 1 on, and then takes a break."""
    result = coplan.run(ROOT / "tests" / "cases" / "driver-rest", "active")
    page = visit(replay_page({"active": result}))
    assert seek(page, 0.5) == [[]]
    assert seek(page, 6) == [[["break", "A", "B", round(4.5 / 13, 3), 1]]]
    assert seek(page, 4.25) == [[["loaded", "A", "B", 0.25, 1]]]
    ends = page.locator(".replay").evaluate("root => [...root.player.panes[0].map.points.values()]")
    x, y = 0.75 * ends[0]["x"] + 0.25 * ends[1]["x"], ends[0]["y"]
    canvas = page.get_by_role("img", name="The map of active")
    amber = """(canvas, [x, y]) => {
        const {data} = canvas.getContext("2d").getImageData(x - 15, y - 15, 30, 30);
        return data.some((red, i) => i % 4 == 0 && red > 230 && data[i + 2] < 60);
    }"""
    assert canvas.evaluate(amber, [x, y]) and not canvas.evaluate(amber, [x + 60, y])
    canvas.hover(position={"x": x, "y": y})
    expect(page.locator(".rp-tip")).to_contain_text(
        "loaded truck ×1 (trucker: 1)1 container (r: 1)"
    )
    page.get_by_role("button", name="Zoom in").click()
    expect(page.get_by_role("button", name="Zoom out")).to_be_visible()
    wider = page.locator(".replay").evaluate(
        "root => [...root.player.panes[0].map.points.values()]"
    )
    assert wider[1]["x"] - wider[0]["x"] == pytest.approx(1.6 * (ends[1]["x"] - ends[0]["x"]), 0.02)


def test_two_runs_play_to_their_costs_by_keyboard(visit, case):
    page = visit(replay_page(case))
    costs = {label: number(result.summary["cost_actual"]) for label, result in case.items()}
    page.keyboard.press("ArrowRight")
    expect(page.locator(".rp-now")).to_have_text("hour 9")
    page.keyboard.press(",")
    expect(page.locator(".rp-feed").last).to_contain_text("We withdraw job trucker/1.")
    assert "withdraw" not in page.locator(".rp-feed").first.inner_text()
    for key in "+", "+", "+", " ":
        page.keyboard.press(key)
    expect(page.locator(".rp-sum")).to_have_text([costs["passive"], costs["coplanning"]])
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    expect(page.locator(".rp-progress")).to_have_text(["25 of 25 delivered"] * 2)
    page.get_by_label("First run").select_option(label="active")
    page.reload()
    expect(page.locator(".rp-sum")).to_have_text([costs["active"], costs["coplanning"]])


def test_the_view_narrows_to_a_request_or_a_party(visit, case):
    page, result = visit(replay_page({"passive": case["passive"]})), case["passive"]
    show, feed = page.get_by_label("Show"), page.locator(".rp-feed")
    page.get_by_role("combobox", name="Messages").select_option("all")
    for party, profit in result.accounts[["party", "profit"]].to_numpy():
        show.select_option(f"party:{party}")
        seek(page, 1000)
        own = [m for m in result.messages if party in (m["sender"], m["receiver"])]
        expect(feed.locator(".rp-who")).to_have_count(len(own))
        expect(page.locator(".rp-sum")).to_have_text(number(profit))
    for choice, looks in ("party:trucker", {"empty"}), ("party:shipper-1", set()):
        show.select_option(choice)
        assert {mover[0] for mover in seek(page, 10)[0]} == looks
    for id in "r1", "r2":
        show.select_option(f"request:{id}")
        leg = result.container_moves.query("request == @id and service != ''").iloc[0]
        half_way = seek(page, (leg.departure + leg.arrival) / 2)
        assert half_way == [[["vessel", leg.origin, leg.destination, 0.5, leg.volume]]]
    assert "Please move r2" in feed.inner_text() and "r1" not in feed.inner_text()


def test_names_stay_text_and_the_page_fits_a_phone(visit, case, tmp_path):
    base = scenario([("A", "B", 2)], [request(NAME, "AB", 1, due=9, shipper="__proto__")])
    base = replace(base, nodes=tuple(replace(node, name=NAME) for node in base.nodes))
    runs = {NAME: coplan.run(base, "active"), "other": case["active"]}
    page = visit(replay_page(runs), "#hour=1&show=party:__proto__")
    expect(page.locator(".rp-feed").first).to_contain_text(f"Please move {NAME}: 1 container")
    expect(page.locator(".rp-absent").last).to_have_text("This run has no party __proto__.")
    picture = saved(page, page.get_by_role("button", name="Picture"), tmp_path)
    assert picture.name == "replay-hour-1.png"
    assert matplotlib.image.imread(picture).shape[:2] == (1800, 3200)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("img").count() == 0


def test_a_report_plays_its_tangle_and_saves_its_figures_and_tables(visit, tmp_path):
    orders = [request(f"r{i}", "AB", 1, due=i + 4, release=i) for i in range(40)]
    result = coplan.run(scenario([("A", "B", 0.4)], orders, time__epoch=8), "active")
    page = visit(comparison_report({"=active": result}))
    page.get_by_label("Time").press("End")
    expect(page.locator(".rp-sum")).to_have_text(
        number(result.summary["cost_actual"], 2 if result.summary["cost_actual"] < 1000 else 0)
    )
    table = pd.read_csv(saved(page, page.get_by_role("link", name="CSV").first, tmp_path))
    assert table.iloc[0, :2].tolist() == [
        "'=active",
        pytest.approx(result.summary["cost_actual"], abs=0.5),
    ]
    drawing = ElementTree.parse(saved(page, page.get_by_role("link", name="SVG").first, tmp_path))
    assert "=active" in drawing.getroot().itertext()
