"""An SSO accepts or refuses bookings, and requests to hold a departure."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from coplan import voyages
from coplan.classroom.forms.fields import Field, Refused, Section, Values
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.planning.choices import Choice, Sale, SalesProblem
from coplan.report.page import number
from coplan.report.phrases import count, figure, listed, party
from coplan.roles import Lsp, Sso
from coplan.scenario import Service


@dataclass(kw_only=True)
class SalesQuestion(Question[SalesProblem, Choice[Sale]]):
    """Which bookings and holds to accept."""

    kind = "sales"
    title = "Accept or refuse"

    costs: dict[str, float]  # by sale

    def build(self, values: Values) -> Choice[Sale]:
        accepted = tuple(s for i, s in enumerate(self.problem.sales) if values[f"sale#{i}"])
        slots: Counter[str] = Counter()
        holds = Counter(sale.service for sale in accepted if sale.hold)
        for sale in accepted:
            slots[sale.service] += sale.slots
        for id, sold in slots.items():
            if sold > self.problem.free[id]:
                raise Refused(
                    f"On {self.words.service(id)} you have {count(self.problem.free[id], 'slot')} "
                    f"left, and these bookings need {sold}. Turn one down."
                )
            if holds[id] > 1:
                raise Refused(f"You can hold {self.words.service(id)} once. Tick one of the holds.")
        return Choice(accepted)

    def describe(self, answer: Choice[Sale]) -> list[str]:
        sold: dict[str, Sale] = {}
        for sale in answer.accepted:
            other = sold.get(sale.service, Sale("", "", 0, 0.0))
            sold[sale.service] = replace(
                sale, slots=sale.slots + other.slots, hold=sale.hold + other.hold
            )
        lines = [f"{self.words.service(id)}: {_label(sale).lower()}." for id, sale in sold.items()]
        gain = sum(sale.revenue - self.costs.get(sale.id, sale.cost) for sale in answer.accepted)
        outcome = f"You {'make' if gain > -0.5 else 'lose'} {number(abs(gain))} on that."
        return [*lines, outcome] if lines else ["Refuse."]

    def numbers(self, answer: Choice[Sale]) -> Numbers:
        found: dict[tuple[str, str], float] = {}
        for sale in self.problem.sales:
            found[sale.id, "accept"] = taken = int(sale in answer.accepted)
            found[sale.id, "price"] = sale.revenue / (sale.slots or 1)
            if sale.slots:
                found[sale.id, "slots"] = taken * sale.slots
            if sale.hold:
                found[sale.id, "hours_held"] = taken * sale.hold
        return found

    @staticmethod
    def record(answer: Choice[Sale]) -> list[Any]:
        return [[sale.id, sale.service, sale.slots, sale.hold] for sale in answer.accepted]

    @staticmethod
    def restore(problem: SalesProblem, record: list[Any]) -> Choice[Sale]:
        asked = {(s.id, s.service, s.slots, s.hold): s for s in problem.sales}
        return Choice(tuple(asked[tuple(terms)] for terms in record))

    @staticmethod
    def subject(problem: SalesProblem) -> list[Any]:
        return sorted(sale.id for sale in problem.sales)


class SalesDesk(Desk[Sso, SalesProblem, Choice[Sale]]):
    """Asks about every booking, and about a hold that it has not refused before."""

    asks = SalesQuestion

    def setup(self) -> None:
        self._refused: dict[Sale, bool] = {}  # holds, and whether the planner would have agreed

    def meet(self, problem: SalesProblem, suggestion: Choice[Sale]) -> SalesQuestion | Choice[Sale]:
        def settled(sale: Sale) -> bool:
            overruled = self._refused.get(replace(sale, id=""))
            return overruled is not None and (overruled or sale not in suggestion.accepted)

        if all(map(settled, problem.sales)):
            return Choice(()) if suggestion.accepted else suggestion
        sections = []
        for id, free in problem.free.items():
            service = self.agent.services[id]
            fields = [
                Field(
                    id=f"sale#{i}",
                    type="tick",
                    label=_label(sale),
                    value=int(not sale.hold),
                    detail=self._detail(sale),
                    figure=f"pays {number(sale.revenue)}",
                )
                for i, sale in enumerate(problem.sales)
                if sale.service == id
            ]
            where = self.words.between(service.origin, service.destination)
            facts = [f"Leaves {self.words.time(service.departure)}, {count(free, 'slot')} free."]
            holds = any(sale.hold for sale in problem.sales if sale.service == id)
            facts += self._sailing(service, holds)
            title = f"{self.words.service(id)} {where}"
            sections.append(Section(title, facts, fields, "Tick what you accept."))
        sso = self.agent
        return SalesQuestion(
            party=sso.name,
            time=sso.now,
            words=self.words,
            problem=problem,
            suggestion=suggestion,
            sections=sections,
            costs={sale.id: self._cost(sale) for sale in problem.sales},
        )

    def _sailing(self, service: Service, holds: bool) -> list[str]:
        """What a sale on a departure has to do with its other legs and its fixed cost."""
        services, facts = self.agent.services.values(), []
        if service.call:
            facts.append(
                f"This is leg {service.call} of voyage {service.voyage}. Containers that ride "
                "several legs need a booking on each."
            )
        if holds and (later := voyages.later_legs(services, service)):
            legs = listed([self.words.service(leg.id) for leg in later], most=4)
            facts.append(f"A hold also makes {legs} as much later.")
        if fixed := voyages.fixed_costs(services).get(service.sailing):
            facts.append(
                f"Its fixed cost is {number(fixed)} if it carries anything. Those who fill its "
                "slots pay that back, on top of the fares."
            )
        return facts

    def _cost(self, sale: Sale) -> float:
        """A sale's own ``cost`` is 0 for slots that the planner has to sell at cost or below."""
        return sale.cost or sale.slots * self.agent.unit_costs[sale.service]

    def _detail(self, sale: Sale) -> str:
        sso, cost = self.agent, self._cost(sale)
        buyer = [f"For {party(sale.buyer)}."] * bool(sale.buyer and len(sso.others(Lsp)) > 1)
        return " ".join(buyer + [f"It costs you {number(cost)}."] * bool(cost))

    def note(self, question: SalesQuestion, values: Values | None, answer: Choice[Sale]) -> None:
        for sale in question.problem.sales:
            if sale.hold and sale not in answer.accepted:
                self._refused[replace(sale, id="")] = sale in question.suggestion.accepted


def _label(sale: Sale) -> str:
    parts = [f"hold for {figure(sale.hold)} h"] * bool(sale.hold)
    parts += [f"sell {count(sale.slots, 'slot')}"] * bool(sale.slots)
    return " and ".join(parts).capitalize()
