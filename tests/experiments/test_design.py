"""What an experiment file means, and which of its runs are the same. Nothing is run here."""

import pytest

from coplan.errors import InputError
from coplan.experiments import run_experiment
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.spec import bundled, read_study
from coplan.files import load_scenario, write_scenario

BASE = {"scenario": "case-study", "protocols": ["active", "coplanning"], "replications": 2}
MINE = "from coplan.protocols.active import Active\nclass Mine(Active):\n    level: int = {}\n"


def designs(source=None, **keys):
    packer = Packer()
    return [expand(spec, packer) for spec in read_study(source, keys).parts]


def keys_of(source=BASE, **keys):
    return {(s.protocol, s.task.key) for s in designs(source, **keys)[0].runs}


def test_protocols_and_settings_meet_the_same_requests_and_replications_differ():
    (design,) = designs(BASE, scenario="hinterland", sweep={"time.epoch": [0.6, 2]})
    sets = {(run.replication, run.task.scenario.requests) for run in design.runs}
    assert len(design.runs) == 8
    assert len(sets) == len({requests for _, requests in sets}) == 2
    assert {len(requests) for _, requests in sets} == {25}


def test_a_warning_of_the_first_replication_hides_none_of_a_later_one(tmp_path):
    lane = load_scenario("case-study").lanes[0]
    for name, release in ("a", 0), ("b", 500), ("c", 600):
        row = f"{lane.origin},{lane.destination},1,{release},{release + 30},5"
        (tmp_path / f"{name}.csv").write_text(
            f"origin,destination,volume,release,due,delay_cost\n{row}"
        )
    keys = {"requests": [tmp_path / "*.csv"], "replications": 3}
    (design,) = designs(BASE, **keys, set={"fso.late_weight": 0.001})
    late_weight, timetable = design.warnings
    assert "fso.late_weight" in late_weight and "released later" in timetable


def test_neighbouring_seeds_share_no_run():
    assert not keys_of(seed=1) & keys_of(seed=2)
    assert keys_of(seed=1) < keys_of(seed=1, replications=3)


def test_a_parameter_multiplies_only_the_runs_of_protocols_that_have_it():
    labels = [label for label, _ in keys_of(sweep={"protocol.rounds": [2, 3, 4]})]
    assert (labels.count("active"), labels.count("coplanning")) == (2, 6)


def test_a_sweep_that_changes_nothing_and_equal_replications_are_reported():
    (design,) = designs(
        BASE, protocols=["coplanning,rounds=3"], requests="keep", sweep={"protocol.rounds": [1, 2]}
    )
    assert "copies of each other" in design.warnings[-2]
    assert "protocol.rounds changes no run" in design.warnings[-1]


def test_a_file_saved_on_windows_with_relative_paths(tmp_path):
    write_scenario(load_scenario("case-study"), tmp_path / "net")
    (tmp_path / "mine.py").write_text(MINE.format(1))
    text = """
        scenario = "net"
        protocols = ["active", {protocol = "mine.py:Mine", level = 3, label = "Zoë's"}]
        requests = "net/req*.csv"
        [set]
        fso.handling_cost = 7
        [sweep]
        time.epoch = [1, 2]
    """
    (tmp_path / "e.toml").write_text(text, encoding="utf-16", newline="\r\n")
    (design,) = designs(tmp_path / "e.toml", set={"time.epoch": 0.4})
    task = design.runs[1].task
    assert [(s.protocol, s.cell) for s in design.runs] == [("active", (0.4,)), ("Zoë's", (0.4,))]
    assert (task.parameters["level"], task.scenario.settings.fso.handling_cost) == (3, 7)
    assert list(task.files) == [str(tmp_path / "mine.py")]


def test_the_fingerprint_follows_contents_and_not_places(tmp_path, monkeypatch):
    def keys(folder, level=1, planner="", helper="", scenario=None):
        folder = tmp_path / folder
        write_scenario(load_scenario("case-study", scenario), folder / "net", overwrite=True)
        (folder / "mine.py").write_text("import my_helper\n" + MINE.format(level))
        (folder / "planner.py").write_text(f"def plan(problem): ...\n{planner}")
        (tmp_path / "my_helper.py").write_text(helper)
        return keys_of(
            scenario=folder / "net",
            protocols={"active": "active", "mine": f"{folder}/mine.py:Mine"},
            set={"fso.planner": f"{folder}/planner.py:plan"},
        )

    def kept(changed):
        return {label for label, _ in first & changed}

    monkeypatch.syspath_prepend(tmp_path)
    first = keys("a")
    assert keys("b") == first
    assert kept(keys("a", level=2)) == kept(keys("a", helper="RATE = 2")) == {"active"}
    assert not kept(keys("a", planner="RATE = 2"))
    assert not kept(keys("a", scenario={"fleets.trucks": 3}))


def test_the_study_shares_runs_between_its_figures():
    parts = designs("study", replications=1)
    standard = {
        run.task.key
        for part in parts[1:]
        for run in part.runs
        if run.protocol == "coplanning" and run.cell in ((1.0,), (25,))
    }
    assert len(parts) == 6 and len(standard) == 1


@pytest.mark.parametrize("name", [name for name in bundled() if not name.startswith("study")])
def test_bundled_experiments_are_sound(name):
    parts = designs(name, replications=1)
    assert parts and all(design.runs and not design.warnings for design in parts)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replication": 3}, "Did you mean replications"),
        ({"replications": 0}, "replications = 0"),
        ({"format": 2}, "format 2"),
        ({"protocols": []}, "protocols"),
        ({"protocols": ["activ"]}, "Did you mean 'active'"),
        ({"protocols": ["active", "active"]}, "listed twice"),
        ({"protocols": ["active,rounds=3"]}, "rounds is no parameter"),
        ({"protocols": ["absent.py:Mine"]}, "cannot read"),
        ({"baseline": "none"}, "none of the protocols"),
        ({"measures": ["cost"]}, "unknown measure"),
        ({"requests": "absent.csv"}, "no file is"),
        ({"set": {"fso.planner": "quick"}}, "unknown planner"),
        ({"sweep": {"protocol.round": [1, 2]}}, "Did you mean rounds"),
        ({"sweep": {"protocol.rounds": [2, 0]}}, "rounds = 0"),
        ({"sweep": {"time.epoch": [1, 0.5]}}, "time.epoch = 0.5"),
        ({"sweep": {"time.epoch": 1}}, "valid list"),
        ({"sweep": {"time.epoch": [1, 1.0]}}, "none twice"),
        ({"sweep": {"time.epok": [1]}}, "epok"),
        ({"sweep": {"seed": [1, 2]}}, "no setting to sweep"),
        ({"sweep": {"time.epoch": [1]}, "set": {"time.epoch": 2}}, "both set and sweep"),
        ({"sweep": {"fleets.trucks": range(1, 999)}, "replications": 999}, "the limit is"),
    ],
)
def test_a_fault_is_found_before_anything_is_written(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run_experiment(BASE | keys, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
