"""A shipper weighs rebates for a later due time."""

from dataclasses import dataclass
from typing import Any

from coplan.classroom.forms.fields import Field, Refused, Section, Values
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.planning.choices import Choice, Rebate, RebateProblem
from coplan.report.page import number
from coplan.report.phrases import containers, count, figure
from coplan.roles import Shipper


@dataclass(kw_only=True)
class RebateQuestion(Question[RebateProblem, Choice[Rebate]]):
    """Which rebate to take for each request, if any."""

    kind = "rebates"
    title = "Will you wait, for a rebate?"

    def build(self, values: Values) -> Choice[Rebate]:
        accepted = [
            offers[pick - 1]
            for id, offers in _by_request(self.problem).items()
            if (pick := int(values[f"{id}#due"]))
        ]
        if (volume := sum(rebate.volume for rebate in accepted)) > self.problem.max_late:
            raise Refused(
                f"Your customers let you put off {count(self.problem.max_late, 'more container')}"
                f", and this would be {volume}. Keep a due time."
            )
        return Choice(tuple(accepted))

    def describe(self, answer: Choice[Rebate]) -> list[str]:
        lines = [
            f"{r.request}: {figure(r.hours)} h later, which gains you {number(r.amount - r.cost)}."
            for r in answer.accepted
        ]
        return lines or ["Keep the due times."]

    def numbers(self, answer: Choice[Rebate]) -> Numbers:
        found: dict[tuple[str, str], float] = {}
        for id in _by_request(self.problem):
            taken = [rebate for rebate in answer.accepted if rebate.request == id]
            found[id, "accept"] = len(taken)
            found[id, "hours_later"] = sum(rebate.hours for rebate in taken)
            found[id, "price"] = sum(rebate.amount for rebate in taken)
        return found

    @staticmethod
    def record(answer: Choice[Rebate]) -> list[Any]:
        return [[rebate.request, rebate.hours, rebate.amount] for rebate in answer.accepted]

    @staticmethod
    def restore(problem: RebateProblem, record: list[Any]) -> Choice[Rebate]:
        offered = {(r.request, r.hours, r.amount): r for r in problem.rebates}
        return Choice(tuple(offered[tuple(terms)] for terms in record))

    @staticmethod
    def subject(problem: RebateProblem) -> list[Any]:
        return sorted(_by_request(problem))

    @staticmethod
    def outline(record: list[Any]) -> list[Any]:
        return sorted(record)


class RebateDesk(Desk[Shipper, RebateProblem, Choice[Rebate]]):
    """Asks about offers that it has not refused before."""

    asks = RebateQuestion

    def setup(self) -> None:
        self._refused: dict[Rebate, bool] = {}  # and whether the planner would have agreed

    def meet(
        self, problem: RebateProblem, suggestion: Choice[Rebate]
    ) -> RebateQuestion | Choice[Rebate]:
        if all(
            rebate in self._refused and (self._refused[rebate] or rebate not in suggestion.accepted)
            for rebate in problem.rebates
        ):
            return Choice(()) if suggestion.accepted else suggestion
        shipper, words, sections = self.agent, self.words, []
        for id, offers in _by_request(problem).items():
            request = shipper.requests[id]
            options = [
                f"{figure(r.hours)} h later: you get {number(r.amount)}, "
                f"and waiting costs you {number(r.cost)}"
                for r in offers
            ]
            field = Field(f"{id}#due", "pick", "Due time", options=("Keep it", *options))
            where = words.between(request.origin, request.destination)
            facts = [
                f"Due {words.time(request.due)}.",
                f"You may still put off {count(problem.max_late, 'container')} in all.",
            ]
            title = f"{id}: {containers(request.volume, request.size)} {where}"
            sections.append(Section(title, facts, [field], "The LSP offers you a rebate."))
        return RebateQuestion(
            party=shipper.name,
            time=shipper.now,
            words=self.words,
            problem=problem,
            suggestion=suggestion,
            sections=sections,
        )

    def note(self, question: RebateQuestion, values: Values | None, answer: Choice[Rebate]) -> None:
        taken = {rebate.request for rebate in answer.accepted}
        for rebate in question.problem.rebates:
            if rebate.request not in taken:
                self._refused[rebate] = rebate in question.suggestion.accepted


def _by_request(problem: RebateProblem) -> dict[str, list[Rebate]]:
    offers: dict[str, list[Rebate]] = {}
    for rebate in problem.rebates:
        offers.setdefault(rebate.request, []).append(rebate)
    return offers
