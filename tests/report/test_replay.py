"""What a replay shows, what each party knew, and the command."""

import json
import os
import re
import shutil
from collections import Counter
from dataclasses import replace

import pytest
from all_rules import all_rules
from kit import ROOT, cli, request, scenario, train
from rivals_kit import Marketplace, marketplace
from typer.testing import CliRunner

import coplan
from coplan.cli import build_app
from coplan.errors import InputError
from coplan.report.comparison import comparison_report
from coplan.report.phrases import Words
from coplan.report.replay import replay_page
from coplan.report.replay.data import replay_data

RELEASED = ROOT / "tests" / "release" / "a344cda" / "runs"
ON_THE_ROAD = {"loaded", "empty", "parked", "queuing"}


def scenes(result):
    return {scene["party"]: scene for scene in replay_data({"": result})["runs"][0]["scenes"]}


def present(marks, time):
    return [mark for mark in marks if mark.start <= time < mark.end]


def where(scene, time):
    """Containers by kind, way and share of the way."""
    found = Counter()
    for m in present(scene["containers"], time):
        share = m.first + (m.last - m.first) * (time - m.start) / (m.end - m.start)
        way = (m.origin,) if m.origin == m.destination else (m.origin + m.destination, share)
        found[m.kind, *way] += m.amount
    return dict(found)


@pytest.fixture(scope="module")
def rules():
    return coplan.run(all_rules(), "active")


@pytest.fixture(scope="module")
def market():
    return coplan.run(marketplace(), Marketplace)


def test_every_container_and_truck_is_in_one_place_at_every_time(rules, market):
    for result in rules, market, coplan.load_run(RELEASED / "disturbed"):
        seen, case = scenes(result), result.scenario
        for time in (0.013 + quarter / 4 for quarter in range(200)):
            boxes = Counter()
            for mark in present(seen[""]["containers"], time):
                boxes[mark.request] += mark.amount
            assert boxes == {r.id: r.volume for r in case.requests if r.release <= time}
            for fso in case.fsos:
                trucks = present(seen[fso]["vehicles"], time)
                fleet = sum(row.trucks for row in case.fleets if row.operator == fso)
                assert sum(m.amount for m in trucks if m.kind in ON_THE_ROAD) == fleet


def test_a_delayed_voyage_keeps_its_load_at_the_quay_and_a_cancelled_one_never_sails(rules):
    whole = scenes(rules)[""]
    vessels = [
        (m.origin + m.destination, m.start, m.end, m.amount)
        for m in whole["vehicles"]
        if m.kind == "vessel"
    ]
    assert sorted(vessels) == [("AB", 4, 7, 5), ("BB", 7, 8, 5), ("BC", 8, 10, 5)]
    assert where(whole, 5.5) == {("aboard", "AB", 0.5): 5, ("left", "B"): 2}


def test_a_party_has_only_its_own(rules, market):
    seen = scenes(rules)
    assert {m.request for m in seen["north"]["containers"]} == {"long", "cheap"}
    assert seen["north"]["vehicles"] == seen["shipper"]["vehicles"] == []
    assert {link.kind for link in seen["north"]["links"]} == {"lane", "line"}
    assert {link.kind for link in seen["trucker"]["links"]} == {"road"}
    assert {(m.mode, m.request) for m in seen["trucker"]["containers"]} == {("truck", "")}
    assert seen["rail"]["containers"] == []
    assert [m.amount for m in seen["rail"]["vehicles"] if m.origin != m.destination] == [7, 7]
    seen = scenes(market)
    assert {m.note for m in seen["big"]["vehicles"]} == {"big"}
    assert seen["big"]["containers"] == [] != seen["small"]["containers"]  # it handed all on
    assert {m.request for m in seen["other"]["containers"]} == {"r2"}
    assert [seen["broker"][part] for part in ("links", "vehicles", "containers")] == [[], [], []]


def test_an_lsp_that_gets_no_reports_does_not_know_that_its_containers_still_wait():
    """The only truck comes from B, so the container leaves at about 2, and is late at about 4."""
    orders, fleets = [request("r", "AB", 1, due=3, release=1.0)], [("trucker", "B", 1)]
    case = scenario([("A", "B", 2)], orders, fleets=fleets)
    passive, active = (scenes(coplan.run(case, name)) for name in ("passive", "active"))
    assert where(passive[""], 1.5) == where(active["lsp"], 1.5) == {("waiting", "A"): 1}
    assert where(passive["lsp"], 1.5) == {("told", "AB", 0.25): 1}
    assert where(passive["lsp"], 3.5) == {("told", "AB", 1.0): 1}
    assert where(passive["lsp"], 5) == {("delivered", "B"): 1}
    assert where(passive["shipper"], 3.5) == {("told", "A"): 1}
    assert where(passive["shipper"], 6) == {("delivered", "B"): 1}


def test_an_lsp_knows_a_request_and_a_delay_only_once_it_is_told(rules):
    orders = [request("r", "AB", 1, due=30, release=1.0, announce=1.0)]
    case = scenario([("A", "B", 2)], orders, [train("t", "AB", 9, 12)], time__epoch=4)
    seen = scenes(coplan.run(case, "active"))
    assert where(seen[""], 2) == where(seen["lsp"], 4) == {("waiting", "A"): 1}
    assert where(seen["lsp"], 2) == where(seen["shipper"], 2) == {}
    silent = replace(rules, messages=[m for m in rules.messages if m["type"] != "ServiceUpdate"])
    assert where(scenes(rules)["south"], 5.5) == {("aboard", "AB", 0.5): 3}
    assert where(scenes(silent)["south"], 5.5) == {("aboard", "AB", 0.75): 3}


def test_every_message_is_told_and_knows_its_request():
    result = coplan.run("case-study", "coplanning")
    lines = replay_data({"": result})["runs"][0]["talk"]
    said = [(line.time, line.sender, line.receiver) for line in lines if line.sender]
    assert said == [(m["time"], m["sender"], m["receiver"]) for m in result.messages]
    about = {line.text: line.requests for line in lines}
    assert "trucker/1" not in set(result.transport_requests.job)  # it fell in the talks
    assert about["We withdraw job trucker/1."] == about["We book 10 slots on train s4."] == ("r1",)
    assert {about[text] for text in about if text.startswith("Our prices")} == {()}


def test_the_caller_spells_the_times_of_runs_with_other_orders(rules):
    class Weekdays(Words):
        def time(self, hours):
            return f"{self.moment(hours):%a %H:%M}"

    other = coplan.run(replace(rules.scenario, requests=rules.scenario.requests[1:2]), "active")
    page = replay_page({"one": other, "all": rules}, words=Weekdays(other.scenario))
    assert "Mon 09:30" in page and "Jun" not in page
    assert "cheap is not delivered" in page


def test_runs_with_other_calendars_share_their_hours(rules, market):
    clock = replay_data({"dated": rules, "plain": market})["clock"]
    assert clock["labels"][2] == "hour 1 of each run"


def test_the_first_run_starts_beside_the_cheapest_other(rules):
    runs = {
        str(cost): replace(rules, summary=rules.summary | {"cost_actual": cost})
        for cost in (1.0, 9.0, 5.0)
    }
    assert replay_data(runs)["pair"] == [0, 2]
    with pytest.raises(InputError, match="pair must name one or two of the runs 1.0, 9.0, 5.0"):
        replay_page(runs, pair=["2.0"])
    with pytest.raises(InputError, match="at least one run"):
        replay_page({})


def test_a_run_that_has_not_ended_says_so():
    simulation = coplan.Simulation(all_rules(), "active")
    for _ in range(5):
        simulation.step()
    assert "so far: the run has not ended" in replay_page({"so far": simulation.result()})


def test_a_contracts_message_may_have_the_name_of_a_built_in_one(rules):
    kinds = "ShipmentRequest", "Timetable", "ServiceUpdate", "DeliveryNotice", "RouteNotice"
    content = {"request": "long", "services": 3}
    own = [m | {"type": kind, "content": content} for kind in kinds for m in rules.messages[-30:]]
    assert scenes(replace(rules, messages=rules.messages + own)) == scenes(rules)


def test_text_cannot_leave_the_json(rules):
    name = "</script><!--<script>\u2028'&"
    message = rules.messages[0] | {"type": "Note", "content": {"text": name}}
    page = replay_page({name: replace(rules, messages=[message])}, title=name)
    assert page.count("<script") == page.count("</script>") == 2 and "<!--" not in page
    packed = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert packed["data"]["runs"][0]["label"] == name
    assert any(text.startswith("Note: text </script><!--") for text in packed["texts"])
    assert not re.search(r"https?:|\bsrc=", page)


def test_the_report_has_the_replay_in_place_of_a_tangle(rules):
    orders = [request(f"r{i}", "AB", 1, due=i + 4, release=i) for i in range(40)]
    case = scenario([("A", "B", 0.4)], orders, time__epoch=8)
    page = comparison_report({"active": coplan.run(case, "active")})
    assert page.index('class="replay"') < page.index("<summary>As time-space diagrams")
    assert "<script" not in comparison_report({"active": rules})


def replay(*arguments):
    return CliRunner().invoke(build_app(), ["replay", *map(str, arguments)], catch_exceptions=False)


def labels(path):
    return re.findall(r'"label":"([^"]*)"', path.read_text(encoding="utf-8"))


@pytest.mark.slow
def test_equal_runs_give_equal_bytes(tmp_path):
    runs = {name: coplan.load_run(RELEASED / name) for name in ("quotes", "auction")}
    for name, run in runs.items():
        replace(run, summary=run.summary | {"timing": {}}).save(tmp_path / name)
    done = cli("replay", *runs, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results" / "replay.html").read_bytes() == replay_page(runs).encode()


def test_it_takes_a_folder_of_runs_and_tells_namesakes_apart(tmp_path):
    out = tmp_path / "new" / "page.html"
    for name in "a/none", "a/coplanning", "b/none":
        shutil.copytree(RELEASED / name[2:], tmp_path / name)
    replay(tmp_path / "a", "--out", out)
    assert sorted(labels(out)) == ["coplanning", "none"]
    done = replay(tmp_path / "b", tmp_path / "a/none", tmp_path / "b/none", "--out", out)
    assert labels(out) == ["b/none", "a/none"] and "given twice" in done.stderr


def test_bad_input_is_refused_and_nothing_is_written(tmp_path):
    out, run = tmp_path / "page.html", shutil.copytree(RELEASED / "none", tmp_path / "run")
    with pytest.raises(InputError, match="missing is not there"):
        replay(tmp_path / "missing", "--out", out)
    with pytest.raises(InputError, match="no run folder"):
        replay(run / "scenario", "--out", out)
    with pytest.raises(InputError, match="is a folder"):
        replay(run, "--out", tmp_path)
    with pytest.raises(InputError, match="not a replay that coplan wrote"):
        replay(run, "--out", run / "summary.json")
    accounts = run / "accounts.csv"
    accounts.write_text(accounts.read_text().replace("trucker", "other"))
    with pytest.raises(InputError, match="'trucker' has messages but no row in the accounts"):
        replay(run, "--out", out)
    moves = run / "container_moves.csv"
    moves.write_text(moves.read_text().replace("r1,", "r9,"))
    with pytest.raises(InputError, match="fails the audit: .*r9"):
        replay(run, "--out", out)
    assert not out.exists()
