"""Runs in which parties could wait for each other for ever."""

import pytest
from kit import audited, request, said, scenario

LINE = [("A", "B", 2), ("B", "C", 2), ("C", "D", 2)]


def delivers_all(case, protocol):
    return audited(case, protocol).summary["delivered"] == sum(r.volume for r in case.requests)


@pytest.mark.parametrize("protocol", ["none", "active", "exchange"])
@pytest.mark.parametrize("more", [[], [request("near", "CD", 3, due=5, release=5)]])
def test_a_later_leg_does_not_keep_the_first_out_of_the_only_backlog(protocol, more):
    case = scenario(
        LINE,
        [request("far", "AD", 3, due=10, release=2), *more],
        fleets=[("one", "A", 1), ("two", "D", 2)],
        fso__operators={"one": {"max_backlog": 0}, "two": {"max_backlog": 2}},
        time__step=1.0,
        time__epoch=2.0,
    )
    assert delivers_all(case, protocol)


def test_an_fso_stays_bound_when_another_contract_plans_again():
    case = scenario(
        LINE,
        [request("east", "AB", 6, due=8), request("west", "CA", 3, due=16, release=2, fee=0.0)],
        fleets=[("one", "A", 1), ("two", "B", 2)],
        fso__max_backlog=1,
        fso__truck_capacity=2,
        lsp__drop_off="earliest",
        time__step=1.0,
        time__epoch=3.0,
    )
    assert delivers_all(case, "backhaul+deadline")


def test_a_truck_does_not_stand_by_for_the_leg_after_one_that_it_has_to_drive():
    case = scenario(
        [("A", "B", 2), ("B", "C", 2), ("C", "D", 3)],
        [
            request("near", "BC", 3, due=14, fee=1.0),
            request("far", "AC", 1, due=3, fee=1.0),
            request("back", "DB", 3, due=0, fee=0.0),
        ],
        fleets=[("one", "A", 1), ("two", "A", 1)],
        lanes=[("A", "B", 3.2), ("B", "C", 3.2), ("C", "D", 3), ("C", "B", 1), ("D", "C", 3)],
        fso__operators={"two": {"truck_capacity": 3, "cost_factor": 1.7}},
        lsp__drop_off="earliest",
        time__step=1.0,
    )
    assert delivers_all(case, "central")


def test_an_fso_without_room_lures_no_work_away_with_discounts():
    case = scenario(
        LINE,
        [request("far", "AD", 4, due=10, fee=0.0)],
        fleets=[("one", "A", 1), ("two", "D", 2)],
        fso__operators={"one": {"max_backlog": 0}, "two": {"max_backlog": 2}},
        time__step=1.0,
        time__epoch=2.0,
    )
    result = audited(case, "capped-quotes")
    assert result.summary["delivered"] == 4
    assert "one" not in {message["sender"] for message in said(result, "Discount")}
