"""Settings, overrides, and the names that they refer to."""

import re
from pathlib import Path

import numpy as np
import pytest
from files_kit import REQUESTS, copy_of, edit, fault_lines, refusal

from coplan.errors import InputError
from coplan.files import load_scenario, parse_assignments, write_scenario
from coplan.files.reading.entries import known_keys
from coplan.files.reading.keys import ROLE_TABLES
from coplan.output import replacing_folder
from coplan.scenario import Fleet
from coplan.settings import Settings

CLEAN = load_scenario("case-study")


def with_set(*assignments, source=CLEAN):
    return load_scenario(source, parse_assignments(assignments))


def test_assignments():
    settings = with_set(
        "time.epoch = 0,6",
        "name=007",
        "seed=9007199254740993",
        "FSO.Planner=Reference",
        "fso.operators.TRUCKER.lanes=[S7, s8]",
        "demand.ports=1,2",
        "protocol.rounds=3",
        "protocol.Price=a=b #1",
        "protocol.damped=False",
    ).settings
    assert (settings.time.epoch, settings.name, settings.seed) == (0.6, "007", 2**53 + 1)
    assert settings.fso.terms("trucker").planner == "reference"
    assert settings.fso.terms("trucker").lanes == ("s7", "s8")
    assert settings.demand.ports == ("1", "2")
    assert settings.protocol == {"rounds": 3, "Price": "a=b #1", "damped": False}
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_assignments(["time.epoch"])


def test_overrides_may_be_nested_or_from_numpy():
    overrides = {"time": {"epoch": np.float64(2)}, "protocol.rounds": np.int64(3)}
    assert load_scenario(CLEAN, overrides) == with_set("time.epoch=2", "protocol.rounds=3")


@pytest.mark.parametrize(
    ("assignment", "fault"),
    [
        ("time.epoc=2", "Did you mean 'time.epoch'?"),
        ("epoch=2", "Did you mean 'time.epoch'?"),
        ("rounds=2", "Did you mean 'protocol.rounds'?"),
        ("time=2", "is a table"),
        ("time.epoch=0.5", "no multiple of the step"),
        ("time.epoch=1,234", "is ambiguous"),
        ("time.epoch=nan", "not a finite number"),
        ("time.start=8", "is not a date"),
        ("seed=true", "is not a number"),
        ("name=[1]", "is not text"),
        ("lsp.max_legs=2.5", "2.5 cannot be used"),
        ("lsp.drop_off=early", "Did you mean 'earliest'?"),
        ("lsp.planner=fast", "'fast' is an unknown planner. Choose from routes"),
        ("shippers.shipper-1.planner=x", "Choose from offers"),
        ("fso.bidder=cheap", "'cheap' is an unknown bidder"),
        ("fso.planner=absent.py:plan", "'absent.py' does not exist"),
        ("fso.lanes=s1", "'s1' is no lane"),
        ("fso.operators.truckr.markup=1", "Did you mean 'trucker'?"),
        ("fso.operators.trucker.markup=-1", "Give 0 or more"),
        ("sso.operators.trucker.max_hold=1", "'trucker' is no operator in services"),
        ("co2.trian=1", "Did you mean 'train'?"),
        ("demand.ports=3", "'3' is no terminal"),
        ("fleets.operators=11", "11 operators cannot share 10 trucks"),
    ],
)
def test_bad_overrides(assignment, fault):
    [found] = fault_lines(CLEAN, parse_assignments([assignment]))
    assert found.startswith(f"override, key {assignment.partition('=')[0]}: ") and fault in found


def test_a_default_that_stands_in_adds_no_fault():
    assert len(fault_lines(CLEAN, {"time.epoch": 1000, "time.step": 2})) == 1


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("format = 3\nnovelty = 1", "reads the formats 1, 2, not 3"),
        ("format = 1\nseed =", "'seed =' is not valid TOML"),
        ('x = "C:\\Users\\me"', "Windows path in single quotes"),
        ("seed = 1\nSeed = 2", "line 2, key Seed: is given twice"),
    ],
)
def test_bad_toml(tmp_path, new, fault):
    folder = copy_of(tmp_path)
    edit(folder / "scenario.toml", "format = 2", new)
    assert fault in refusal(folder)


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_a_party_keeps_just_the_keys_that_it_sets(tmp_path, target):
    scenario = with_set(
        "fso.max_backlog=5",
        "fso.operators.B.V. Trucks.markup=0",
        "fso.operators.B.V. Trucks.max_backlog=none",
        source=copy_of(tmp_path, fleets="operator,node,trucks\nB.V. Trucks,9,10\n"),
    )
    write_scenario(scenario, tmp_path / target)
    changed = with_set("fso.markup=0.5", "fso.cost_factor=2", source=tmp_path / target)
    terms = with_set("seed=1", source=changed).settings.fso.terms("B.V. Trucks")
    assert (terms.markup, terms.cost_factor, terms.max_backlog) == (0, 2, None)


def test_fleets_are_resized_and_split(tmp_path):
    folder = copy_of(tmp_path, fleets="operator,node,trucks\na,1,6\nb,9,3\nb,1,1\n")
    scenario = with_set("fso.operators.a.markup=1", source=folder)
    assert [f.trucks for f in with_set("fleets.trucks=7", source=scenario).fleets] == [4, 2, 1]
    assert with_set("fleets.operators=1", source=scenario) == scenario
    split = with_set("fleets.operators=2", "fleets.trucks=7", source=scenario)
    assert split.fleets == (
        Fleet("fso-1", "1", 3),
        Fleet("fso-1", "9", 1),
        Fleet("fso-2", "1", 2),
        Fleet("fso-2", "9", 1),
    )
    assert split.settings.fso.operators == {}


def test_reshaping_fleets_says_what_it_leaves_out(tmp_path, caplog):
    folder = copy_of(tmp_path, fleets="operator,node,trucks\na,1,6\nb,9,3\n")
    scenario = with_set("fso.operators.a.cost_factor=2", source=folder)
    with_set("fleets.trucks=7", source=scenario)
    with_set("fleets.operators=1")
    assert not caplog.messages
    with_set("fleets.operators=1", source=scenario)
    with_set("fleets.operators=3", source=scenario)
    still_two, terms_lost = caplog.messages
    assert "leaves fleets as it is, with its 2 FSOs" in still_two
    assert "the trucks of 'a' out to new FSOs, so its own terms are ignored" in terms_lost


def test_a_key_of_the_generator_is_not_ignored_in_silence(caplog):
    drawn = with_set("demand.gap=2", "demand.requests=3", source="hinterland")
    load_scenario(drawn)
    assert not caplog.messages
    assert with_set("demand.gap=2", source=drawn).requests == drawn.requests
    assert caplog.messages == [
        "Note: no requests are drawn, so setting demand.gap changes none. Set demand.requests."
    ]


def test_overnight_hours_are_noted_only_where_a_file_is_read(tmp_path, caplog):
    fleets = "operator,node,trucks,shift_start,shift_end\na,9,10,18:00,17:00\n"
    folder = copy_of(tmp_path, fleets=fleets)
    (folder / "scenario.toml").write_text("format = 2")
    nodes = (folder / "nodes.csv").read_text().splitlines()
    (folder / "nodes.csv").write_text(
        "\n".join([f"{nodes[0]},opens,closes", f"{nodes[1]},22:00,06:00", *nodes[2:]])
    )
    with_set("seed=1", source=load_scenario(folder))
    assert ["overnight" in line for line in caplog.messages] == [True, True]


def test_drawn_requests_are_checked_and_saved(tmp_path):
    overrides = {"demand.requests": 1, "demand.lead_time_factor": 2}
    overrides |= {f"shippers.shipper-{n}.max_late": 1 for n in (1, 2, 3)}
    scenario = load_scenario("hinterland", overrides)
    assert len(scenario.requests) == 1 and list(scenario.settings.shippers) == scenario.shippers
    write_scenario(scenario, tmp_path / "saved")
    assert load_scenario(tmp_path / "saved") == scenario
    off_the_map = {"generator": "paper", "requests": 1, "ports": [9], "inland": [6]}
    assert "drawn requests, row 2" in refusal(CLEAN, {"demand": off_the_map})
    assert "gives them too" in refusal("hinterland", overrides, tmp_path / "saved/requests.csv")


def test_requests_may_be_absent_if_drawn_or_replaced(tmp_path):
    folder = copy_of(tmp_path, "hinterland", requests=None)
    (tmp_path / "other.csv").write_text(f"{REQUESTS}x,s,5,8,1,0,0,9,1\n")
    assert "requests.csv: is missing" in refusal(folder)
    drawn = load_scenario(folder, {"demand.requests": 3, "demand.generator": "paper"})
    assert len(drawn.requests) == 3
    assert load_scenario(folder, requests=tmp_path / "other.csv").requests[0].id == "x"


def test_a_planner_file_is_found_beside_the_scenario_and_not_needed_for_an_audit(tmp_path):
    folder = copy_of(tmp_path)
    (folder / "mine.py").write_text("raise RuntimeError('must not be imported')")
    edit(folder / "scenario.toml", "[fso]", '[fso]\nplanner = "mine.py:plan"')
    scenario = load_scenario(folder)
    assert scenario.settings.fso.planner == f"{folder.resolve() / 'mine.py'}:plan"
    with replacing_folder(tmp_path / "run", "run") as staging:
        write_scenario(scenario, staging / "scenario")
    (folder / "mine.py").unlink()
    assert load_scenario(tmp_path / "run" / "scenario") == scenario
    assert "does not exist" in refusal(scenario)


def test_the_manual_gives_every_key_with_its_default():
    manual = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    defaults = dict(re.findall(r"(?m)^\| `([\w.]+)` \| `?([^|`]*)`? \|", manual))
    defaults |= {f"{role}.strategy": defaults["ROLE.strategy"] for role in ROLE_TABLES}
    keys = [".".join(key) for key in known_keys() if "NAME" not in key]
    assert [key for key in keys if key not in defaults] == []
    given = parse_assignments(f"{k}={defaults[k]}" for k in keys if k not in ("name", "format"))
    assert load_scenario(CLEAN, given).settings == Settings(name="case-study")
