"""What must hold for every protocol on every scenario.

COPLAN_EXAMPLES=200 tries that many scenarios per protocol, and COPLAN_PROTOCOLS=active,auction
tries only those protocols. The scenarios are the same on every run.
"""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from kit import example, mistakes
from strategies import scenarios

import coplan
from coplan.audit import audit_run
from coplan.bound import lower_bound
from coplan.errors import InputError, Undeliverable
from coplan.registry import registered

EXAMPLES = int(os.environ.get("COPLAN_EXAMPLES", "8"))
CHOSEN = os.environ.get("COPLAN_PROTOCOLS")
OTHERS = {
    "subcontracts": example("subcontract:Subcontracting"),
    "take-or-pay": f"{example('take_or_pay:TakeOrPay')},slots=2",
    "rising-fares": f"{example('rising_fares:RisingFares')}+passive",
    "platform": example("freight_platform:SpotMarket"),
    "combined": "auction+backhaul+priority+live-eta",
}
PROTOCOLS = CHOSEN.split(",") if CHOSEN else [*sorted(registered("protocols")), *OTHERS]
QUICK = "none", "active", "coplanning", "central"
EU_30 = Path(__file__).parents[3] / "shared" / "guo2020" / "eu-30"

seeded = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    # Shrinking a run that stalls takes minutes, so only the longer search does it.
    phases=[Phase.generate, Phase.shrink] if "COPLAN_EXAMPLES" in os.environ else [Phase.generate],
    report_multiple_bugs=False,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def check_run(scenario, protocol):
    result = coplan.run(scenario, OTHERS.get(protocol, protocol))
    assert mistakes(result) == []
    assert result.accounts.profit.sum() == pytest.approx(-result.summary["cost_actual"], abs=1e-4)
    done = result.summary["delivered"] + result.summary["unserved"]
    assert done == sum(request.volume for request in scenario.requests)
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
        assert audit_run(folder) == []
    if result.due_changes.empty and "held" not in set(result.service_changes["change"]):
        assert result.summary["cost_actual"] >= lower_bound(scenario, effort=0.02).bound - 1e-5


def marks(protocol):
    return [pytest.mark.slow] * (protocol not in QUICK)


@pytest.mark.parametrize("protocol", [pytest.param(p, marks=marks(p)) for p in PROTOCOLS])
@seeded
@given(scenario=scenarios())
def test_a_run_delivers_all_passes_the_audit_and_respects_the_bound(protocol, scenario):
    check_run(coplan.load_scenario(scenario), protocol)


@settings(seeded, max_examples=3 * EXAMPLES)
@given(scenario=scenarios(deliverable=False), protocol=st.sampled_from(PROTOCOLS))
def test_a_run_that_may_miss_the_last_departure_ends_or_names_the_request(scenario, protocol):
    try:
        check_run(coplan.load_scenario(scenario), protocol)
    except (InputError, Undeliverable) as error:
        assert any(request.id in str(error) for request in scenario.requests)


@pytest.mark.skipif(not EU_30.is_dir(), reason="the Guo et al. (2020) instances are not here")
@pytest.mark.slow
def test_a_comparison_on_eu_30_passes_the_audit(tmp_path):
    coplan.compare(coplan.load_scenario(EU_30)).save(tmp_path)
    assert len(list(tmp_path.glob("*/summary.json"))) == 4
    assert audit_run(tmp_path) == []
