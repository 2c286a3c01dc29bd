"""Frames are read as files are, whatever types pandas has given their columns."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from network_kit import corridor

from coplan import load_scenario
from coplan.errors import InputError
from coplan.files import write_scenario


def frames(settings=None, **requests):
    link = {"origin": [1], "destination": [2], "hours": [1.2], "km": [90.1], "cost": [50.3]}
    columns = {"origin": 1, "destination": 2, "volume": [3, 4], "release": 0, "due": 9}
    return {
        "nodes": pd.DataFrame({"id": [1, 2], "name": ["Port", "Inland"]}),
        "roads": pd.DataFrame(link),
        "lanes": pd.DataFrame(link),
        "fleets": pd.DataFrame({"node": [1], "trucks": [2]}),
        "requests": pd.DataFrame(columns | {"delay_cost": 2.5} | requests),
        "settings": settings,
    }


def fault(source, **options):
    with pytest.raises(InputError) as caught:
        load_scenario(source, **options)
    return str(caught.value)


@pytest.mark.parametrize("name", ["case-study", "rivals", "rhine", corridor])
def test_a_scenario_comes_back_from_its_frames(name):
    scenario = name() if callable(name) else load_scenario(name, {"seed": 2**62 + 1})
    assert load_scenario(scenario.to_frames()) == scenario


def test_what_pandas_reads_from_the_files_is_the_same_scenario(tmp_path):
    scenario = corridor()
    write_scenario(scenario, tmp_path / "mine.xlsx")
    assert load_scenario(pd.read_excel(tmp_path / "mine.xlsx", sheet_name=None)) == scenario
    write_scenario(scenario, tmp_path)
    tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("*.csv")}
    assert load_scenario(tables | {"settings": scenario.settings}) == scenario


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype("category"),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype(dict.fromkeys(frame.select_dtypes("number"), "float32")),
        lambda frame: frame.map(lambda x: Decimal(str(x)) if isinstance(x, float) else x),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.set_index(list(frame.columns[:2])),
        lambda frame: frame.set_index(frame.columns[0], drop=False),
        lambda frame: frame.set_axis([7] * len(frame)),
        lambda frame: frame.rename(columns=str.title),
    ],
)
def test_types_and_indexes_change_nothing(convert):
    given = {name: convert(frame) for name, frame in frames().items() if frame is not None}
    before = {name: frame.copy() for name, frame in given.items()}
    assert load_scenario(given) == load_scenario(frames())
    assert all(given[name].equals(before[name]) for name in given)


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA, pd.NaT])
def test_a_missing_value_is_an_empty_cell(gap):
    first, second = load_scenario(frames(unserved_cost=[gap, 70], id=[gap, 8])).requests
    assert (first.unserved_cost, second.unserved_cost, second.id) == (None, 70, "8")
    assert "requests, row 3, column due: the cell is empty" in fault(frames(due=[9, gap]))


def test_dates_and_spans_become_hours_from_the_start():
    start = {"time.start": np.datetime64("2026-03-02T06:00", "ns")}
    due = pd.to_datetime(["2026-03-02 18:30", "2026-03-03 06:00"])
    scenario = load_scenario(frames(start, due=due, release=pd.Timedelta(minutes=90)))
    assert [(r.release, r.due) for r in scenario.requests] == [(1.5, 12.5), (1.5, 24)]
    assert "is a date, and time.start is not set" in fault(frames(due=due))


@pytest.mark.parametrize("zone", [None, "Europe/Amsterdam"])
def test_the_night_on_which_the_clocks_go_forward_is_an_hour_shorter(zone, caplog):
    start, due = pd.to_datetime(["2026-03-28 12:00", "2026-03-29 12:00"]).tz_localize(
        "Europe/Amsterdam"
    )
    scenario = load_scenario(frames({"time": {"start": start, "zone": zone}}, due=due))
    assert scenario.requests[0].due == 23
    assert ("unless you set time.zone" in caplog.text) == (zone is None)


def test_the_faults_are_those_of_a_file(tmp_path):
    given = frames(destination=[2, 3], volume=[2.5, np.inf], price=[1, "ask"], anounce=0)
    for name, frame in given.items():
        if frame is not None:
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
    of_files = fault(tmp_path, overrides={"format": 2}).replace(".csv", "").replace("'", "")
    *of_frames, on_rows = fault(given).replace("'", "").splitlines()[1:]
    assert of_frames == of_files.splitlines()[1:] and len(of_frames) == 5
    assert "iloc[0]" in on_rows


def test_an_unknown_column_or_index_is_named(caplog):
    given = frames(colour="red")
    given["roads"] = given["roads"].rename_axis("number")
    load_scenario(given)
    assert "requests: 'colour' ignored" in caplog.text and "roads: 'number' ignored" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"service": pd.DataFrame()}, "'service' is no table. Did you mean 'services'"),
        ({"Nodes": pd.DataFrame()}, "nodes is given twice"),
        ({"roads": [1]}, "roads: is a list. Give a pandas DataFrame"),
        ({"settings": "time.epoch=2"}, "settings: is a str. Give a dict"),
        ({"settings": {"time.epok": 2}}, "Did you mean 'time.epoch'"),
        ({"nodes": pd.DataFrame()}, "nodes: is missing or has no rows"),
        ({"requests": frames()["requests"].set_axis(["a", "b"])}, 'rename_axis("id")'),
        ({"nodes": frames()["nodes"].set_axis(pd.Index([3, 4], name="id"))}, "header twice"),
        ({"nodes": pd.concat({"x": frames()["nodes"]}, axis=1)}, "several levels of columns"),
        (frames(volume=[True, [1]]), "True is not a number"),
    ],
)
def test_what_is_no_scenario_is_refused(change, message):
    assert message in fault(frames() | change)


def test_a_single_frame_is_no_scenario():
    assert "a DataFrame is no scenario" in fault(frames()["nodes"])


def test_settings_come_in_several_forms_and_overrides_win():
    table = pd.DataFrame({"key": ["time.epoch", "seed"], "value": [2, 5]})
    forms = table, table.set_index("key"), pd.Series({"time.epoch": 2, "seed": 5})
    for form in *forms, {"time": {"epoch": np.int8(2)}, "seed": 5}:
        settings = load_scenario(frames(form), {"seed": 6}).settings
        assert (settings.time.epoch, settings.seed) == (2, 6)


def test_a_frame_replaces_the_requests_of_any_scenario():
    own = load_scenario("case-study")
    first = own.to_frames()["requests"].head(1)
    assert load_scenario("case-study", requests=first).requests == own.requests[:1]
    assert "iloc[0]" in fault(own, requests=first.assign(volume=-1))
