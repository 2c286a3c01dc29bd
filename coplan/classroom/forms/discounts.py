"""An FSO offers discounts on the legs that an LSP has asked about, under capped quotes."""

from dataclasses import dataclass, replace
from typing import Any

from coplan.classroom.forms.fields import CENT, Field, Section, Values, amount, step_for
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.clock import EPS
from coplan.protocols.capped_quotes import AskedLeg, DiscountProblem, PriceCut
from coplan.report.phrases import party
from coplan.roles import Fso, Lsp

MOST_VOLUME = 1000

Cuts = tuple[PriceCut, ...]


@dataclass
class _Said:
    leg: AskedLeg  # as last seen
    cut: PriceCut | None
    own: bool  # or else the suggestion was taken


@dataclass(kw_only=True)
class DiscountQuestion(Question[DiscountProblem, Cuts]):
    """Whether to offer less than the posted price on each leg, and for how many containers."""

    kind = "discounts"
    title = "Offer a discount?"

    def build(self, values: Values) -> Cuts:
        return tuple(
            PriceCut(leg=i, price=values[f"{i}#price"], volume=int(values[f"{i}#volume"]))
            for i in range(len(self.problem.legs))
            if values[f"{i}#offer"]
        )

    def describe(self, answer: Cuts) -> list[str]:
        lines = []
        for cut in answer:
            leg = self.problem.legs[cut.leg]
            gain = round(cut.price - leg.cost, 2)
            lines.append(
                f"Up to {cut.volume} {self.words.lane(leg.lane)} at {amount(cut.price)}: you "
                f"{'lose' if gain < 0 else 'make'} {amount(abs(gain))} on each."
            )
        return lines or ["Keep to the posted prices."]

    def numbers(self, answer: Cuts) -> Numbers:
        cuts = {cut.leg: cut for cut in answer}
        found: dict[tuple[str, str], float | None] = {}
        for i, leg in enumerate(self.problem.legs):
            subject, cut = f"{leg.lane}, enquiry {i + 1}", cuts.get(i)
            found[subject, "offer"] = int(i in cuts)
            found[subject, "price"] = cut.price if cut else None
            found[subject, "containers"] = cut.volume if cut else 0
            found[subject, "limit"] = leg.cost
        return found

    @staticmethod
    def record(answer: Cuts) -> list[Any]:
        return [[cut.leg, cut.price, cut.volume] for cut in answer]

    @staticmethod
    def restore(problem: DiscountProblem, record: list[Any]) -> Cuts:
        return tuple(PriceCut(*cut) for cut in record)

    @staticmethod
    def subject(problem: DiscountProblem) -> list[Any]:
        return [[leg.buyer, leg.lane] for leg in problem.legs]


class DiscountDesk(Desk[Fso, DiscountProblem, Cuts]):
    """Asks when a leg is new, or has come to cost more than the person's price."""

    asks = DiscountQuestion

    def setup(self) -> None:
        self._said: list[_Said] = []

    def meet(self, problem: DiscountProblem, suggestion: Cuts) -> DiscountQuestion | Cuts:
        suggested, cuts, sections = {cut.leg: cut for cut in suggestion}, [], []
        for i, leg in enumerate(problem.legs):
            said, news = self._recall(leg), ""
            cut = said.cut if said and said.own else suggested.get(i)
            if said is None and not leg.ordered:
                news = "The LSP asks about this."
            elif said and said.own and cut and said.leg.cost <= cut.price < leg.cost - CENT:
                news = "This now costs you more than your price."
            if said and not news:
                said.leg = leg
            cuts += [replace(cut, leg=i, price=min(cut.price, leg.highest))] if cut else []
            sections.append(self._section(problem, i, cut if said else None, news))
        standing = suggestion if tuple(cuts) == suggestion else tuple(cuts)
        if not any(section.news for section in sections):
            return standing
        return DiscountQuestion(
            party=self.agent.name,
            time=self.agent.now,
            words=self.words,
            problem=problem,
            suggestion=standing,
            sections=sections,
        )

    def note(self, question: DiscountQuestion, values: Values | None, answer: Cuts) -> None:
        cuts = {cut.leg: cut for cut in answer}
        for i, leg in enumerate(question.problem.legs):
            said = self._recall(leg)
            own = values is not None or bool(said and said.own)
            self._said = [x for x in self._said if x is not said] + [_Said(leg, cuts.get(i), own)]

    def _recall(self, leg: AskedLeg) -> _Said | None:
        """A leg that is wanted at once has times that slip from epoch to epoch."""
        way = [x for x in self._said if (x.leg.buyer, x.leg.lane) == (leg.buyer, leg.lane)]
        slip = self.agent.clock.epoch + EPS
        alike = [x for x in way if -EPS <= leg.due - x.leg.due <= slip]
        return min(alike, key=lambda said: leg.due - said.leg.due, default=None)

    def _section(
        self, problem: DiscountProblem, i: int, cut: PriceCut | None, news: str
    ) -> Section:
        leg = problem.legs[i]
        time, when = self.words.time, ((f"{i}#offer", 1),)
        facts = [f"Ready {time(leg.ready)}, and you would deliver by {time(leg.drop_off)}."]
        facts += [f"For {party(leg.buyer)}."] * (len(self.agent.others(Lsp)) > 1)
        facts += [f"The LSP has ordered {leg.ordered} at the posted price."] * bool(leg.ordered)
        fields = [
            Field(f"{i}#offer", "tick", "Offer a discount", int(cut is not None)),
            Field(
                id=f"{i}#price",
                type="amount",
                label="Price each",
                value=min(cut.price, leg.highest) if cut else leg.highest,
                most=leg.highest,
                step=step_for(leg.posted),
                detail=f"The LSP ignores more than {amount(leg.highest)}.",
                when=when,
            ),
            Field(
                id=f"{i}#volume",
                type="count",
                label="Containers at most",
                value=cut.volume if cut else problem.volume,
                least=1,
                most=max(MOST_VOLUME, problem.volume, cut.volume if cut else 0),
                when=when,
            ),
        ]
        figures = [("Posted price", amount(leg.posted)), ("One more costs you", amount(leg.cost))]
        title = f"Trucks {self.words.lane(leg.lane)}"
        return Section(title=title, facts=facts, fields=fields, news=news, figures=figures)
