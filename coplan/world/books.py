"""The costs, accounts and figures of a run. They follow from the world's records alone."""

import math
from collections import defaultdict
from typing import Any

from coplan.scenario import LSP, OUTSIDE
from coplan.world.records import Account, Payment
from coplan.world.world import World

COSTS = (
    "scheduled",
    "missed",
    "driving",
    "handling",
    "storage",
    "delay",
    "outside",
    "holding",
    "extension",
)


class Books:
    def __init__(self, world: World, late_share: float, withdrawal_share: float) -> None:
        self._world, self._settings = world, world.scenario.settings
        self._costs = dict.fromkeys(COSTS, 0.0)
        self._revenue: dict[str, float] = defaultdict(float)
        self._spent: dict[str, float] = defaultdict(float)
        self._roads = {frozenset((r.origin, r.destination)): r for r in world.scenario.roads}
        self._fsos = {name: self._settings.fso.terms(name) for name in world.scenario.fsos}
        self._haulage = self._late_hours = 0.0
        self.payments = list(world.records.payments)
        self._book_services()
        self._book_trucks(late_share, withdrawal_share)
        self._book_shippers()
        for payment in self.payments:
            self._pay(payment.payer, payment.payee, payment.amount)

    def accounts(self) -> list[Account]:
        outside = {OUTSIDE: OUTSIDE} if self._settings.outside.price_factor else {}
        return [
            Account(name, role, *(round(x, 6) for x in (gained, spent, gained - spent)))
            for name, role in (self._world.roles | outside).items()
            for gained, spent in [(self._revenue[name], self._spent[name])]
        ]

    def figures(self) -> dict[str, Any]:
        world, costs = self._world, self._costs
        actual = sum(costs.values())
        km = loaded_km = 0.0
        for move in world.records.truck_moves:
            length = self._roads[frozenset((move.origin, move.destination))].km
            km += length * move.trucks
            loaded_km += length * math.ceil(
                move.containers / self._fsos[move.operator].truck_capacity
            )
        carried, hired_km = self._container_km()
        total = sum(carried.values())
        co2 = self._settings.co2
        scheduled = sum(co2.factor(mode) * x for mode, x in carried.items() if mode != "truck")
        figures = {
            "cost_actual": actual,
            "cost_estimated": actual - costs["driving"] - costs["handling"] + self._haulage,
            **{f"cost_{name}": amount for name, amount in costs.items()},
            "truck_km": km,
            "truck_loaded_km": loaded_km,
            "truck_utilisation": loaded_km / km if km else 0.0,
            "containers": sum(request.volume for request in world.scenario.requests),
            "delivered": sum(volume for _, volume, _ in world.yards.deliveries),
            "late_container_hours": self._late_hours,
            "co2_kg": co2.truck * (km + hired_km) + scheduled,
        }
        split = {mode: round(x / total, 9) if total else 0.0 for mode, x in carried.items()}
        return {key: round(value, 9) for key, value in figures.items()} | {"modal_split": split}

    def _container_km(self) -> tuple[dict[str, float], float]:
        """Container-km by mode, and those of the outside haulier."""
        world = self._world
        lanes = {lane.id: lane.km for lane in world.scenario.lanes}
        modes = sorted({"truck"} | {service.mode for service in world.scenario.services})
        carried, hired = dict.fromkeys(modes, 0.0), 0.0
        for move in world.records.container_moves:
            if move.service:
                km = world.sailings.services[move.service].km
            elif move.operator == OUTSIDE:
                km = lanes[world.jobs.all[move.job].terms.lane]
                hired += km * move.volume
            else:
                km = self._roads[frozenset((move.origin, move.destination))].km
            carried[move.mode] += km * move.volume
        return carried, hired

    def _pay(self, payer: str, payee: str, amount: float) -> None:
        self._spent[payer] += amount
        self._revenue[payee] += amount

    def _bear(self, party: str, cost: str, amount: float, paid_by_lsp: bool = False) -> None:
        """Book a real cost, and the LSP's payment of the same amount where there is one."""
        self._costs[cost] += amount
        self._spent[party] += amount
        if paid_by_lsp:
            self._pay(LSP, party, amount)

    def _book_services(self) -> None:
        sailings = self._world.sailings
        for id, slots in sailings.booked.items():
            service, loaded = sailings.services[id], sailings.loaded[id]
            self._bear(service.operator, "scheduled", loaded * service.cost, paid_by_lsp=True)
            self._bear(
                service.operator, "missed", (slots - loaded) * service.cost, paid_by_lsp=True
            )
        for change in self._world.records.service_changes:
            if change.change == "held":
                rate = self._settings.sso.terms(change.operator).hold_cost
                self._bear(change.operator, "holding", rate * change.hours)

    def _book_trucks(self, late_share: float, withdrawal_share: float) -> None:
        for move in self._world.records.truck_moves:
            road = self._roads[frozenset((move.origin, move.destination))]
            cost = road.cost * self._fsos[move.operator].cost_factor
            self._bear(move.operator, "driving", cost * move.trucks)
        for job in self._world.jobs.placed():
            price = job.terms.price * job.carried
            if job.operator == OUTSIDE:
                self._bear(OUTSIDE, "outside", price, paid_by_lsp=True)
                continue
            self._haulage += price
            self._pay(LSP, job.operator, price)
            self._bear(
                job.operator, "handling", self._fsos[job.operator].handling_cost * job.carried
            )
            now = self._world.now  # these are settled when the run ends
            if fee := late_share * job.terms.delay_cost * round(job.late_hours, 9):
                self.payments.append(Payment(now, job.operator, LSP, fee, "lateness"))
            if fee := withdrawal_share * job.terms.price * job.withdrawn:
                self.payments.append(Payment(now, LSP, job.operator, fee, "withdrawal"))

    def _book_shippers(self) -> None:
        yards = self._world.yards
        self._bear(LSP, "storage", self._settings.lsp.storage_cost * yards.stored_hours)
        for id, volume, time in yards.deliveries:
            request = yards.requests[id]
            hours = volume * max(0.0, time - request.due)
            self._late_hours += hours
            self._bear(request.shipper, "delay", hours * request.delay_cost, paid_by_lsp=True)
        for change in self._world.records.due_changes:
            request = yards.requests[change.request]
            rate = self._settings.shipper_terms(change.shipper).extension_cost * request.delay_cost
            self._bear(change.shipper, "extension", rate * request.volume * change.hours)
