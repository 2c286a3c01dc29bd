"""Clock times and daily repeats across a change to or from summer time."""

from pathlib import Path

import pytest
from files_kit import REQUESTS, SERVICES, copy_of, edit, fault_lines
from matplotlib.figure import Figure

import coplan
from coplan.audit import audit_run
from coplan.files import load_scenario, write_scenario
from coplan.report.diagram import _time_axis, common_frame
from coplan.report.phrases import Words

CASE = Path(__file__).parents[1] / "cases" / "summer-time"
ZONE = {"time.zone": "Europe/Amsterdam"}
SPRING = ZONE | {"time.start": "2026-03-28 00:00"}
AUTUMN = ZONE | {"time.start": "2026-10-24 00:00"}


def with_due(tmp_path, due):
    return copy_of(tmp_path, requests=f"{REQUESTS}r,s,5,8,1,0,0,{due},5\n")


def timetable(tmp_path, times, every, until, settings):
    folder = with_due(tmp_path, 9)
    (folder / "services.csv").write_text(f"{SERVICES}t,o,train,1,5,{times},9,9,9,{every},{until}\n")
    return [(s.departure, s.arrival) for s in load_scenario(folder, settings).services]


def test_without_a_zone_another_offset_draws_one_warning(caplog):
    assert coplan.run(load_scenario(CASE), "active").summary["cost_actual"] == 10
    [warning] = caplog.messages
    assert warning.startswith("Warning: services.csv") and "set time.zone" in warning


def test_with_a_zone_the_daily_train_keeps_its_clock_time(tmp_path, caplog):
    scenario = load_scenario(CASE, ZONE)
    assert [service.departure for service in scenario.services] == [8, 32, 55, 79, 103]
    result = coplan.run(scenario, "active")
    assert result.summary["cost_actual"] == 230
    assert result.container_moves["departure_at"].tolist() == ["2026-03-31 08:00:00"]
    assert Words(scenario).time(103) == "Tue\xa031\xa0Mar 08:00"
    result.save(tmp_path)
    assert audit_run(tmp_path) == []
    assert caplog.messages == []
    edit(tmp_path / "container_moves.csv", "08:00:00", "07:00:00")
    assert "departure_at is 2026-03-31 07:00:00" in audit_run(tmp_path)[0]


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_a_zone_is_written_and_read_again(tmp_path, target):
    scenario = load_scenario(CASE, {"time.zone": "europe/amsterdam"})
    write_scenario(scenario, tmp_path / target)
    assert load_scenario(tmp_path / target) == scenario == load_scenario(CASE, ZONE)


@pytest.mark.parametrize(
    ("settings", "due", "hours"),
    [
        (SPRING, "2026-03-29 08:00", 31),
        (SPRING, "32:00", 31),
        (SPRING, "32", 32),
        (SPRING, "2026-03-29T06:00Z", 31),
        (AUTUMN, "2026-10-25 08:00", 33),
        (AUTUMN, "2026-10-25 02:30+0200", 26.5),
        (AUTUMN, "2026-10-25T02:30+01:00", 27.5),
        (ZONE | {"time.start": "2026-03-27T23:00Z"}, "08:00", 8),
    ],
)
def test_times_are_real_hours_from_the_start(tmp_path, settings, due, hours):
    assert load_scenario(with_due(tmp_path, due), settings).requests[0].due == hours


@pytest.mark.parametrize(
    ("settings", "due", "cause"),
    [
        (SPRING, "2026-03-29 02:30", "does not exist in Europe/Amsterdam"),
        (AUTUMN, "26:30", "comes twice in Europe/Amsterdam, as 02:30+0200 and as 02:30+0100"),
        (SPRING, "0001-01-01 00:00", "is outside the calendar"),
        (ZONE, "9", "key time.zone: a zone needs time.start"),
        (SPRING | {"time.zone": "Amsterdam"}, "9", "such as 'Europe/Amsterdam'"),
        (ZONE | {"time.start": "2026-03-29 02:30"}, "9", "time.start (2026-03-29 02:30:00) does"),
    ],
)
def test_what_names_no_single_moment_is_refused(tmp_path, settings, due, cause):
    [fault] = fault_lines(with_due(tmp_path, due), settings)
    assert cause in fault


@pytest.mark.parametrize(
    ("times", "every", "until", "settings", "expected"),
    [
        ("08:00,12:00", 24, "56:00", AUTUMN, [(8, 12), (33, 37), (57, 61)]),
        ("08:00,10:00", 12, "32:00", SPRING, [(8, 10), (20, 22), (31, 33)]),
        ("08:00,10:00", 20, "28", SPRING, [(8, 10), (28, 30)]),
        ("22:00,30:00", 24, "46:00", SPRING, [(22, 29), (45, 53)]),
    ],
)
def test_repeats(tmp_path, times, every, until, settings, expected):
    assert timetable(tmp_path, times, every, until, settings) == expected


@pytest.mark.parametrize(
    ("settings", "second", "said"),
    [
        (SPRING, (26.5, 29), "2026-03-29 02:30 does not exist"),
        (AUTUMN, (26.5, 31), "2026-10-25 02:30 comes twice"),
    ],
)
def test_a_repeat_in_the_hour_of_the_change_is_named(tmp_path, caplog, settings, second, said):
    assert timetable(tmp_path, "02:30,06:00", 24, 30, settings) == [(2.5, 6), second]
    [note] = caplog.messages
    assert said in note


def test_the_diagrams_ticks_stay_at_round_clock_times():
    scenario = load_scenario(CASE, ZONE)
    axes = Figure().subplots()
    _time_axis(axes, common_frame([coplan.run(scenario, "active")]), Words(scenario))
    labels = (label.get_text() for label in axes.get_xticklabels())
    ticks = dict(zip(axes.get_xticks(), labels, strict=True))
    assert (ticks[48], ticks[71]) == ("00:00\n29 Mar", "00:00\n30 Mar")
