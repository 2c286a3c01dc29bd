"""Coordinates, the rules of terminals, sizes and events, as people type them."""

import json
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
import typer
from files_kit import fault_lines, rows_of, save_book
from network_files_kit import LEG, ORDER, network, told
from typer.testing import CliRunner

from coplan.cli import check, new
from coplan.files import load_scenario, write_scenario
from coplan.files.checks.trucking import Trucking
from coplan.files.reading.columns import TABLES
from coplan.files.reading.coordinates import read_degrees
from coplan.files.reading.sizes_and_flags import read_size
from coplan.files.reading.week import read_hour_of_day
from coplan.scenario import Event, Node

CASES = Path(__file__).parents[1] / "cases"
PLACES = "id,lat,lon\nA,52,4\nB,52,5\nC,51.5,6"
FULL = {
    "nodes": "id,lat,lon,transfer_hours,lift_cost,opens,closes\n"
    "A,52,4,,,06:09,24:00\nB,52,5,1:30,4,,\nC,51.5,-0.00001,,,,",
    "services": f"{LEG},voyage,cutoff,fixed_cost\n"
    "s,barge,A,B,10,20,10,100,10,v,8,500\nt,barge,B,C,22,30,10,400,10,v,,",
    "requests": f"{ORDER},size,unserved_cost\nr,A,C,2,0,0,48,5,40,0\nq,A,B,1,0,0,48,5,,",
    "events": "service,delay_hours,cancelled\ns,2,\nt,,x",
}


def invoke(*arguments):
    app = typer.Typer()
    app.command("check")(check.command)
    app.command("new")(new.command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    "cell",
    [51.9, "51,9", "51,900", "51.9 N", "N51.9°", "51°54'N", "51° 54′ 0″ n", "51 54", "5.19E+01"],
)
def test_degrees(cell):
    assert read_degrees(cell, "latitude") == 51.9


def test_south_and_west_are_negative():
    assert [read_degrees(c, "longitude") for c in ("0°30' W", "−0.5", "-0°30'")] == [-0.5] * 3
    assert read_degrees("33°52'12\"S", "latitude") == -33.87


@pytest.mark.parametrize(
    ("hour", "cells"),
    [
        (6, (6, "6", "06:00", "6 am", "6 a.m.", "0600", "6h", "06.00", time(6))),
        (18.5, ("18:30", "6:30 PM", "6.30pm", "18h30", "18,5", timedelta(hours=18.5))),
        (24, (24, "24:00", timedelta(days=1), datetime(1900, 1, 1))),
    ],
)
def test_hours_of_the_day(hour, cells):
    assert {read_hour_of_day(cell) for cell in cells} == {hour}


def test_sizes():
    cells = (40, 40.0, "40ft", "40'", "40’ HC", "40 HC", "40-foot", "40HQ", "45G1")
    assert {read_size(cell) for cell in cells} == {40}
    assert [read_size(cell) for cell in ("20 DV", "22G1", "45 ft", "L5G1")] == [20, 20, 45, 45]


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("nodes", "id,lat,lon\nA,4 E,52\nB,,", "column lat: '4 E' is no latitude, by its letter"),
        ("nodes", "id,lat,lon\nA,121,31\nB,,", "degrees. Are lat and lon swapped?"),
        ("nodes", "id,lat,lon\nA,51°70',4\nB,,", "is no latitude. Write it"),
        ("nodes", "id,latitude\nA,52\nB,", "column lat: '52' comes without lon"),
        ("nodes", "id,opens,closes\nA,,18\nB,,", "column closes: '18' comes without opens"),
        ("nodes", "id,opens,closes\nA,6,25\nB,,", "'25' is no time of day"),
        ("nodes", "id,opens,closes\nA,6.30,18\nB,,", "may be a clock time or decimal hours"),
        ("nodes", "id,opens,closes\nA,6,6\nB,,", "is also when it opens"),
        ("nodes", "id,opens,closes\nA,6:01,6:10\nB,,", "trucks move in steps of 0.2 h"),
        ("nodes", "id,kind,lift_cost\nA,,\nB,,\nH,hub,4", "row 4, column lift_cost: '4' is a rule"),
        ("requests", f"{ORDER},size\nr,A,B,1,0,0,48,5,2", "'2' is no size of a container"),
        ("requests", f"{ORDER},size\nr,A,B,3 TEU,0,0,48,5,40", "the volume is 3 TEU"),
        ("events", "service,delay_hours\nss,1", "no departure in services.csv. Did you mean 's'"),
        ("events", "service,delay_hours\ns,1\nS,2", "has an event in row 2 already"),
        ("events", "service,delay_hours\ns,-1", "'-1' is negative"),
        ("events", "service,cancelled\ns,maybe", "is neither yes nor no"),
        ("events", "service,delay (min)\ns,30", "Did you mean 'delay_hours'?"),
        ("events", "service,late\ns,3", "says nothing of its services"),
        ("event", "service,delay_hours\ns,1", "is missing, but there is 'event.csv'"),
    ],
)
def test_a_fault_refuses_warns_or_is_passed_over_by_the_format(tmp_path, table, text, expected):
    (fault,) = fault_lines(network(tmp_path, **{table: text}))
    assert expected in fault
    unstated, notes = told(network(tmp_path, format=None, **{table: text}))
    assert notes.count("Warning") == 1 + (table == "event")
    assert fault in notes
    old, notes = told(network(tmp_path, format=1, **{table: text}))
    assert fault not in notes
    assert unstated == old


def test_format_1_ignores_all_of_it_and_says_so(tmp_path):
    scenario, notes = told(network(tmp_path, format=1, **FULL))
    assert scenario.nodes[0] == Node("A", "A", "terminal")
    assert (scenario.events, scenario.services[0].voyage, scenario.requests[0].size) == ((), "", 20)
    assert notes.count("set format = 2") == 12
    assert "events.csv is ignored" in notes


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
@pytest.mark.parametrize("explained", [False, True])
def test_everything_is_read_kept_and_written(tmp_path, target, explained):
    scenario = load_scenario(network(tmp_path, format=None, **FULL))
    a, b, _ = scenario.nodes
    assert (a.lat, a.opens, a.closes, b.transfer_hours, b.lift_cost) == (52, 6.15, 24, 1.5, 4)
    legs = [(s.voyage, s.call, s.cutoff, s.fixed_cost) for s in scenario.services]
    assert legs == [("v", 1, 8, 500), ("v", 2, None, 0)]
    assert [(r.size, r.unserved_cost) for r in scenario.requests] == [(40, 0), (20, None)]
    assert scenario.events == (Event("s", delay_hours=2), Event("t", cancelled=True))
    assert load_scenario(scenario) == scenario
    write_scenario(scenario, tmp_path / target, explained=explained)
    assert load_scenario(tmp_path / target) == scenario


def test_defaults_are_not_written_and_old_events_do_not_stay(tmp_path):
    plain = load_scenario(network(tmp_path))
    write_scenario(plain, tmp_path / "out")
    assert rows_of(tmp_path / "out" / "nodes.csv")[0] == ["id", "name", "kind"]
    assert not (tmp_path / "out" / "events.csv").exists()
    write_scenario(replace(plain, events=(Event("s", 1),)), tmp_path / "out", overwrite=True)
    write_scenario(plain, tmp_path / "out", overwrite=True)
    assert load_scenario(tmp_path / "out") == plain


def test_cells_of_a_workbook(tmp_path):
    scenario = load_scenario(
        save_book(
            tmp_path / "net.xlsx",
            nodes=[("id", "Opens", "Closes"), ("A", time(22), time(6)), ("B",)],
            services=[LEG.split(","), ("s", "barge", "A", "B", time(22), time(6), 9, 9, 9)],
            requests=[ORDER.split(","), ("r", "A", "B", 1, 0, 0, 48, 5)],
            Events=[("Service", "Delay", "Canceled"), ("s", time(1, 30), False)],
        )
    )
    assert (scenario.nodes[0].opens, scenario.nodes[0].closes) == (22, 6)
    assert (scenario.services[0].arrival, scenario.events) == (30, (Event("s", 1.5),))


def test_a_row_of_units_below_the_header_of_nodes(tmp_path):
    nodes = "id,transfer_hours,lift_cost\n,(h),€\nA,2,4\nB,,"
    assert load_scenario(network(tmp_path, nodes=nodes)).nodes[0].transfer_hours == 2
    (fault,) = fault_lines(network(tmp_path, nodes=nodes.replace("(h)", "(min)")))
    assert "the unit is '(min)', and coplan reads hours" in fault


def test_km_and_hours_are_estimated(tmp_path):
    roads = "origin,destination,km,cost\nA,B,,60\nB,C,120,60"
    scenario, notes = told(network(tmp_path, nodes=PLACES, roads=roads))
    # A degree of longitude at 52° N is 68.5 km.
    assert [(road.km, road.hours) for road in scenario.roads] == [(89, 1.48), (120, 2)]
    assert "the km of row 2 are estimated as 1.3 times the great circle" in notes
    assert "the hours of every row are estimated at 60 km/h" in notes
    (fault,) = fault_lines(network(tmp_path, nodes=PLACES.replace("52,4", ","), roads=roads))
    assert "'A' has no lat and lon" in fault
    (fault,) = fault_lines(network(tmp_path, nodes=PLACES.replace("52,4", "x,4"), roads=roads))
    assert fault.startswith("nodes.csv")


@pytest.mark.parametrize(
    ("places", "km", "expected"),
    [
        ("A,52,4\nB,52,5\nC,6,51.5", 80, "seem swapped for 'C'"),
        ("A,52,4\nB,5,52\nC,,", 0, "seem swapped"),
        ("A,4,52\nB,5,52\nC,6,51.5", 80, "swapped for all nodes"),
        ("A,48,11\nB,48,21\nC,49,12", 80, "Check their lat and lon, and the km"),
        ("A,52,4\nB,52,5\nC,1.3,103.8", 80, None),
        ("A,52,4\nB,4,52\nC,52,5", 12000, None),
    ],
)
def test_misplaced_nodes(tmp_path, places, km, expected):
    services = f"{LEG}\ns,barge,A,B,10,20,10,{km},10"
    _, notes = told(network(tmp_path, nodes=f"id,lat,lon\n{places}", services=services))
    assert expected in notes if expected else not notes


def test_each_direction_of_a_road_has_its_own_figures(tmp_path):
    trucking = Trucking(load_scenario(CASES / "uphill"))
    assert (trucking.steps("A", "B"), trucking.steps("B", "A")) == (10, 12)
    roads = "origin,destination,hours,km,cost\nA,B,1,9,9\nB,A,1,9,9"
    assert len(load_scenario(network(tmp_path, roads=roads)).roads) == 1
    (fault,) = fault_lines(network(tmp_path, roads=f"{roads}\nB,A,2,9,9"))
    assert "differs from row 3, which joins the same nodes in the same direction" in fault


def test_a_volume_in_teu_counts_slots(tmp_path):
    header = f"{ORDER},size".replace("volume", "volume (TEU)")
    rows = "r,A,B,4,0,0,48,5,40\nq,A,B,3,0,0,48,5,20\np,A,B,2 containers,0,0,48,5 €/TEU,45"
    scenario, notes = told(network(tmp_path, requests=f"{header}\n{rows}"))
    assert [request.volume for request in scenario.requests] == [2, 3, 2]
    assert "the volume of row 2 is in TEU" in notes
    assert "column delay_cost: its unit says slots, and coplan counts containers" in notes


def test_events_name_a_departure_or_a_voyage(tmp_path):
    services = (
        f"{LEG},voyage,every,until\nup,barge,A,B,10,20,9,9,9,v,24,40\non,barge,B,C,22,30,9,9,9,v,,"
    )
    events = "service,delay_hours\nV@34,1\non@22,2"
    scenario, notes = told(network(tmp_path, services=services, events=events))
    assert scenario.events == (Event("up@34", 1), Event("on@22", 2))
    assert "'V@34' is read as its first departure, 'up@34'" in notes
    for name in ("up", "v"):
        folder = network(tmp_path, services=services, events=f"service,cancelled\n{name},1")
        assert "runs 2 times. Name one departure: up@10, up@34" in fault_lines(folder)[0]


def test_check_sums_up_what_is_there(tmp_path):
    folder = network(tmp_path, **FULL)
    text = invoke("check", folder).stdout
    assert "3 with coordinates, 1 with transfer hours, 1 with a lift cost, 1 with opening" in text
    assert "1 voyage, 1 cutoff, 1 with a fixed cost" in text
    assert "1 delay, 1 cancellation" in text
    assert "2 of 40 or 45 feet (5 slots in all), 2 that may be left behind" in text
    assert json.loads(invoke("check", folder, "--json").stdout)["slots"] == 5
    assert "Events" not in invoke("check", "case-study").stdout


def test_a_new_workbook_explains_every_column(tmp_path):
    invoke("new", tmp_path / "mine.xlsx")
    assert told(tmp_path / "mine.xlsx")[1] == ""
    book = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    guide = {row[:2]: row[3] for row in book["README"].iter_rows(values_only=True)}
    for table, columns in TABLES.items():
        comments = {cell.value: cell.comment.text for cell in book[table][1]}
        assert comments == {name: guide[table, name] for name in columns}


def test_a_new_folder_shows_every_column(tmp_path):
    invoke("new", tmp_path / "mine")
    assert told(tmp_path / "mine")[1] == ""
    guide = (tmp_path / "mine" / "README.md").read_text()
    for table, columns in TABLES.items():
        assert set(rows_of(tmp_path / "mine" / f"{table}.csv")[0]) == set(columns)
        assert all(f"| {table} | {name} |" in guide for name in columns)
