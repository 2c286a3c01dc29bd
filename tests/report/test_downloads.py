"""Figures and tables can be saved from every report."""

import base64
import io
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

import coplan
from coplan.report.comparison import comparison_report
from coplan.report.diagram import time_space
from coplan.report.phrases import Words
from coplan.report.sheets import to_csv
from coplan.report.story import tell


def files(page):
    links = re.findall(r'download="([^"]*)" href="data:[^;]*;base64,([^"]*)"', page)
    assert len(links) == len(dict(links))
    return {name: base64.b64decode(data) for name, data in links}


@pytest.fixture(scope="module")
def case():
    results = coplan.compare("case-study", ["active", "coplanning"])
    return {"=1+1": results["active"], '<b>"1,000"': results["coplanning"]}


def test_each_figure_and_table_of_a_report_is_a_file(case):
    page = comparison_report(case)
    saved = files(page)
    drawings = [ElementTree.fromstring(saved[name]) for name in saved if name.endswith(".svg")]
    assert len(drawings) == page.count('<svg role="img"') == 6
    assert {drawing.tag for drawing in drawings} == {"{http://www.w3.org/2000/svg}svg"}
    assert len(saved) - len(drawings) == page.count("<table")
    table = pd.read_csv(io.BytesIO(saved["figures.csv"]))
    assert list(table["Protocol"]) == ["'=1+1", '<b>"1,000"']
    costs = [result.summary["cost_actual"] for result in case.values()]
    assert list(table["Actual cost"]) == pytest.approx(costs, abs=0.5)
    assert table["Change (%)"][1] == pytest.approx(100 * (costs[1] / costs[0] - 1), abs=0.05)
    assert "CO₂ kg" in table and "costs.csv" in saved
    types = pd.read_csv(io.BytesIO(saved["messages-by-type-of-message.csv"]))
    assert types["'=1+1 in brackets"].sum() == case["=1+1"].summary["messages"]


def test_a_saved_diagram_has_the_legend_that_the_page_shows_once(case):
    page = comparison_report(case)
    saved = ElementTree.fromstring(files(page)["trucks-and-containers-under-1-1.svg"])
    (key,) = (x for x in saved.iter() if x.text == "loaded trucks")
    shown = re.search(r'containers under =1\+1"[^>]*? viewBox="0 (\S+)', page)
    assert saved.get("viewBox").startswith("0 0 ") and 0 < float(key.get("y")) < float(shown[1])


def test_figures_become_numbers_and_names_stay_text():
    table = """<table><thead><tr><th colspan="2"></th><th colspan="2">Gain</th></tr>
    <tr><th>Who</th><th>Role</th><th>in<br>all</th><th>share</th><th></th></tr></thead>
    <tr class="group"><th colspan="5">@a</th></tr>
    <tr><th rowspan="2">-5</th><td class="text">1,000</td>
      <td><b>−1,234.5 *</b><small>−2,000 to +3</small></td><td>12%</td><td><i></i></td></tr>
    <tr><td class="text">=x&amp;y</td><td>identical</td><td>–</td><td></td></tr>
    <tr><th></th><td colspan="2"></td><td>+7%</td><td></td></tr></table>"""
    assert to_csv(table).splitlines() == [
        "Group,Who,Role,Gain: in all,Gain: in all low,Gain: in all high,Gain: in all note,"
        "Gain: share (%)",
        "'@a,'-5,\"1,000\",-1234.5,-2000,3,*,12",
        "'@a,'-5,'=x&y,,,,identical,",
        "'@a,'-5,,,,,,7",
    ]


def test_a_column_of_money_and_percentages_names_the_unit():
    table = "<table><tr><td>−2.0% <small>[−3.0, −1.0]</small></td></tr><tr><td>40</td></tr></table>"
    assert to_csv(table).splitlines() == ["-2.0,-3.0,-1.0,%", "40,,,"]


class Weekdays(Words):
    def time(self, hours):
        return f"{self.moment(hours):%a %H:%M}"


def test_the_caller_chooses_how_times_are_spelt():
    scenario = coplan.load_scenario("case-study", {"time.start": "2026-03-02T00:00"})
    result, words = coplan.run(scenario, "passive"), Weekdays(scenario)
    story = tell(result, words=words)
    assert "Mon 08:00" in [epoch.title for epoch in story.epochs] and "Mar" not in str(story)
    assert "ready at Mon 10:00" in str(story)
    ticks = time_space(result, words=words).axes[-1].get_xticklabels()
    assert "00:00\nTue" in [tick.get_text() for tick in ticks]
