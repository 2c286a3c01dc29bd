"""A class's folder opens by the same command after its bundled scenario has changed."""

import shutil
from contextlib import closing
from functools import partial

import pytest
from classroom_kit import FIRST_TEACHING, TEACHING

import coplan
from coplan.classroom.server.old_folders import earlier_scenario
from coplan.classroom.server.store import Store


def found(folder, source="teaching", **overrides):
    load = partial(coplan.load_scenario, overrides=overrides)
    return earlier_scenario(str(source), load, lambda scenario: folder)


@pytest.mark.parametrize("then", [{}, {"seed": 3}])
def test_it_needs_the_same_name_and_the_same_settings(tmp_path, then):
    assert coplan.load_scenario("teaching") != TEACHING
    assert found(tmp_path / "room") is None
    scenario = coplan.load_scenario(FIRST_TEACHING, then)
    with closing(Store(tmp_path / "room", scenario)):
        assert found(tmp_path / "room", **then) == scenario
        assert found(tmp_path / "room", **({} if then else {"seed": 3})) is None
        assert found(tmp_path / "room", "case-study", **then) is None
        own = shutil.copytree(FIRST_TEACHING.with_name("teaching"), tmp_path / "teaching")
        assert found(tmp_path / "room", own, **then) is None


def test_a_folder_of_todays_scenario_needs_no_earlier_one(tmp_path):
    with closing(Store(tmp_path, coplan.load_scenario("teaching"))):
        assert found(tmp_path) is None
