"""Add a second FSO to the case study, and see who gains from an auction."""

from dataclasses import replace

import coplan
from coplan.scenario import Fleet

scenario = coplan.load_scenario("case-study")
scenario = replace(scenario, fleets=(*scenario.fleets, Fleet("newcomer", node="1", trucks=3)))
scenario = coplan.load_scenario(scenario, {"fso.operators.newcomer.markup": 0.2})

comparison = coplan.compare(scenario, ["coplanning", "auction"])
print(comparison)
print(comparison.side_payments.round())
