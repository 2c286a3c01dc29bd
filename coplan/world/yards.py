"""Where the containers are while no FSO has them."""

from collections import Counter

from coplan.errors import ImpossibleOrder
from coplan.scenario import Scenario
from coplan.world.stock import Stock


class Yards:
    def __init__(self, scenario: Scenario) -> None:
        self.requests = {request.id: request for request in scenario.requests}  # as last agreed
        self.terminals = {node.id for node in scenario.nodes if node.kind == "terminal"}
        self.stock: Stock[tuple[str, str]] = Stock()  # by request and node
        self.deliveries: list[tuple[str, int, float]] = []
        self.missing = Counter({request.id: request.volume for request in scenario.requests})
        self.stored_hours = 0.0

    def take(self, request: str, node: str, time: float, volume: int) -> None:
        there = self.stock.available((request, node), time)
        if not 0 < volume <= there:
            raise ImpossibleOrder(
                f"{there} containers of {request} are at {node} at {time:g} h, not {volume}"
            )
        self.stored_hours += self.stock.take((request, node), time, volume)

    def put(self, request: str, node: str, time: float, volume: int) -> None:
        if node != self.requests[request].destination:
            self.stock.add((request, node), time, volume)
            return
        self.deliveries.append((request, volume, time))
        self.missing[request] -= volume
        if not self.missing[request]:
            del self.missing[request]
