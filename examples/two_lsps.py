"""Two LSPs compete for scarce slots, and an SSO earns on each that it sells."""

from dataclasses import replace

import coplan

scenario = coplan.load_scenario("teaching")
requests = [
    replace(request, lsp=("north", "south")[number % 2])
    for number, request in enumerate(scenario.requests)
]
services = [replace(service, capacity=service.capacity // 2) for service in scenario.services]
scenario = replace(scenario, requests=tuple(requests), services=tuple(services))

for name, result in coplan.compare(scenario, ["passive", "coplanning"]).items():
    print(f"\n{name}: actual cost {result.summary['cost_actual']:,.0f}")
    print(result.bookings.pivot_table("slots", "service", "buyer", aggfunc="sum", fill_value=0))
    print(result.accounts.set_index("party").round())
