import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from coplan.classroom.debrief.contrasts import between_rounds, between_treatments, unpaired_means
from coplan.classroom.debrief.games import Arm

FIRST, SECOND = [110, 135, 120, 160, 141], [100, 118, 115, 139, 120]


def arm(round, costs, *, protocol="active", chat="off", groups="abcde", **given):
    """Made-up games. ``planners`` has the planners' cost under each protocol."""
    key, planners = Arm(round, protocol, chat, ""), given.get("planners", {protocol: 100})
    return {
        key: [
            SimpleNamespace(
                arm=key,
                game=SimpleNamespace(group=group, randomised=given.get("randomised", False)),
                outcome=SimpleNamespace(cost=cost),
                scenario_id=given.get("orders", "own"),
                deal_share=given.get("deals", math.nan),
                excess=cost / planners[protocol] - 1,
                excess_over=lambda other, cost=cost: cost / planners[other] - 1,
            )
            for group, cost in zip(groups, costs, strict=False)
        ]
    }


def assert_as_scipy(estimate, test):
    assert (estimate.low, estimate.high) == pytest.approx(tuple(test.confidence_interval()))
    assert estimate.p == pytest.approx(test.pvalue)


def test_rounds_are_paired_by_group_and_a_group_that_missed_one_is_left_out():
    arms = arm(1, [*FIRST, 900], groups="abcdef") | arm(2, [5, *SECOND[::-1]], groups="gedcba")
    (row,) = between_rounds(arms)
    assert (row.measure.name, row.groups, row.verdict) == ("Actual cost", "5", "lower")
    assert_as_scipy(row.estimate, stats.ttest_rel(SECOND, FIRST))


def test_with_other_orders_each_round_is_set_against_its_planners():
    twice = arm(2, [2 * cost for cost in SECOND], orders="fresh", planners={"active": 200})
    (row,) = between_rounds(arm(1, FIRST) | twice)
    assert (row.measure.name, row.verdict) == ("Against their own planners", "lower")
    assert_as_scipy(row.estimate, stats.ttest_rel(np.divide(SECOND, 100), np.divide(FIRST, 100)))


def test_with_other_orders_and_protocol_the_protocols_gain_shows_against_the_earlier_planners():
    planners = {"active": 200, "bargain": 100}
    later = arm(2, FIRST, protocol="bargain", orders="fresh", planners=planners)
    own, common = between_rounds(arm(1, FIRST) | later)
    assert (own.estimate.difference, own.verdict) == (0, "no difference in any group")
    assert common.measure.name == "Against the planners under active"
    assert common.estimate.difference == pytest.approx(-np.mean(FIRST) / 200)


def test_each_round_meets_the_one_before_and_the_first():
    arms = {key: games for round in (1, 2, 3, 5) for key, games in arm(round, FIRST).items()}
    steps = [(int(row.reference[6]), int(row.arm[6])) for row in between_rounds(arms)]
    assert steps == [(1, 2), (1, 3), (2, 3), (1, 5), (3, 5)]


@pytest.mark.parametrize("groups", [1, 2, 3])
def test_few_groups_get_no_verdict_however_clear_the_difference(groups):
    (row,) = between_rounds(arm(1, [500, 501, 502][:groups]) | arm(2, [100] * groups))
    assert row.verdict == "too few groups to tell"
    assert math.isnan(row.estimate.low) == (groups == 1)


def test_the_verdicts_allow_for_the_number_of_rows():
    noisy = [cost - gain for cost, gain in zip(FIRST, [2, 14, 4, 20, 10], strict=True)]
    (row,) = between_rounds(arm(1, FIRST) | arm(2, noisy))
    assert (0.025 < row.estimate.p < 0.05, row.verdict) == (True, "lower")
    row, *_ = between_rounds(arm(1, FIRST) | arm(2, noisy) | arm(3, FIRST))
    assert row.verdict == "may be chance, among so many rows"


def test_treatments_are_compared_between_groups_only_if_drawn_by_lot():
    def arms(randomised):
        chat = arm(1, SECOND[:4], chat="open", groups="wxyz", randomised=randomised)
        return arm(1, FIRST, randomised=randomised) | chat | arm(2, FIRST, randomised=randomised)

    assert between_treatments(arms(False)) == []
    (row,) = between_treatments(arms(True))
    assert (row.groups, row.verdict) == ("5 and 4", "cannot be told from noise")
    assert_as_scipy(row.estimate, stats.ttest_ind(SECOND[:4], FIRST, equal_var=False))


def test_treatments_with_talks_are_also_compared_by_their_deals():
    arms = arm(1, FIRST, randomised=True, deals=0.25)
    arms |= arm(1, FIRST, chat="open", groups="vwxyz", randomised=True, deals=0.75)
    _, row = between_treatments(arms)
    assert (row.measure.name, row.estimate.difference) == ("Talks that ended in a deal", 0.5)


def test_a_swap_of_treatments_gives_their_difference_whatever_the_groups_and_the_rounds_add():
    def half(round, chat, groups, skills, noise=(0, 0, 0, 0)):
        shift = 1000 * round - 30 * (chat == "open")
        costs = [skill + shift + x for skill, x in zip(skills, noise, strict=True)]
        return arm(round, costs, chat=chat, groups=groups, randomised=True)

    weak, strong = [900, 200, 500, 700], [100, 600, 0, 300]
    arms = half(1, "off", "abcd", weak) | half(1, "open", "wxyz", strong)
    arms |= half(2, "off", "wxyz", strong, (4, -4, 2, -2))
    arms |= half(2, "open", "abcd", weak, (6, 0, -6, 0))
    *apart, both = between_treatments(arms)
    assert [row.verdict for row in apart] == ["cannot be told from noise"] * 2
    assert (both.reference, both.arm, both.verdict) == (
        "Rounds 1 and 2: active",
        "open chat",
        "lower",
    )
    assert both.estimate.difference == pytest.approx(-30)
    assert_as_scipy(
        both.estimate, stats.ttest_ind([-12, -15, -18, -15], [17, 13, 16, 14], equal_var=False)
    )


def test_welch_takes_a_side_that_does_not_vary_and_leaves_out_what_is_missing():
    estimate = unpaired_means(np.array([*FIRST, math.nan]), np.full(4, 100.0))
    assert_as_scipy(estimate, stats.ttest_1samp(np.subtract(FIRST, 100), 0))
    assert math.isnan(unpaired_means(np.full(4, 90.0), np.full(4, 100.0)).p)
    assert unpaired_means(np.array([math.nan]), np.full(4, 100.0)).n == 0
