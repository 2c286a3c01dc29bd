"""An FSO bids for a job."""

from dataclasses import dataclass, replace
from typing import Any

from coplan.classroom.forms.fields import Field, Section, Values
from coplan.classroom.forms.jobs import job_times, job_title
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.planning.choices import BidProblem, Tier
from coplan.report.page import number
from coplan.report.phrases import count, figure
from coplan.roles import Fso

MOST_PRICE = 1e9

Bid = tuple[Tier, ...]


@dataclass(kw_only=True)
class BidQuestion(Question[BidProblem, Bid]):
    """The volume and price of each tier of a bid."""

    kind = "bid"
    title = "Make a sealed bid"

    def build(self, values: Values) -> Bid:
        return _bid(self.problem, values)

    def describe(self, answer: Bid) -> list[str]:
        lines = [
            f"{count(s.volume, 'container')} at {figure(s.price)} each, "
            f"there {self.words.time(s.arrival)}."
            for s in answer
        ]
        prices = [tier.price for tier in answer for _ in range(tier.volume)]
        costs = [tier.price for tier in self.problem.costs for _ in range(tier.volume)]
        margin = sum(prices) - sum(costs[: len(prices)])
        outcome = f"{'make' if margin > -0.5 else 'lose'} about {number(abs(margin))}"
        return (
            [*lines, f"If all of it wins at that price, you {outcome}."] if lines else ["No bid."]
        )

    def numbers(self, answer: Bid) -> Numbers:
        # A bid leaves out the tiers without containers, and keeps the order of the rest.
        found: dict[tuple[str, str], float | None] = {}
        job, left = self.problem.job.job or self.problem.job.lane, list(answer)
        for place, own in enumerate(self.problem.costs, 1):
            tier = left.pop(0) if left and left[0].arrival <= own.arrival else None
            subject = f"{job}, tier {place}"
            found[subject, "containers"] = tier.volume if tier else 0
            found[subject, "price"] = tier.price if tier else None
            found[subject, "limit"] = own.price
        return {(job, "offer"): int(bool(answer)), **found}

    @staticmethod
    def record(answer: Bid) -> list[Any]:
        return [[tier.volume, tier.price, tier.arrival] for tier in answer]

    @staticmethod
    def restore(problem: BidProblem, record: list[Any]) -> Bid:
        return tuple(Tier(*tier) for tier in record)

    @staticmethod
    def subject(problem: BidProblem) -> list[Any]:
        return [problem.job.job]


class BidDesk(Desk[Fso, BidProblem, Bid]):
    """Asks when a tender is new, or its costs have changed."""

    asks = BidQuestion

    def setup(self) -> None:
        self._bids: dict[object, Values | None] = {}  # None where the suggestion was taken

    def meet(self, problem: BidProblem, suggestion: Bid) -> BidQuestion | Bid:
        if _terms(problem) in self._bids:
            values = self._bids[_terms(problem)]
            return suggestion if values is None else _bid(problem, values)
        fso, job, words = self.agent, problem.job, self.words
        paid = "what the LSP's next best plan would cost" if problem.second_price else "your price"
        facts = [job_times(words, job), f"If you win, you are paid {paid}."]
        posted, fields = round(fso.prices[job.lane], 2), []
        for i, tier in enumerate(problem.costs):
            when = f"there by {words.time(tier.arrival)}"
            cost = f"Your cost: {figure(tier.price)}"
            fields += [
                Field(
                    id=f"{i}#volume",
                    type="count",
                    label="More containers" if i else "Containers",
                    value=tier.volume,
                    most=tier.volume,
                    detail=when,
                ),
                Field(
                    id=f"{i}#price",
                    type="amount",
                    label="Price each",
                    value=posted,
                    most=MOST_PRICE,
                    step=10,
                    detail=cost,
                ),
            ]
        section = Section(job_title(words, job), facts, fields, "The LSP calls for bids.")
        return BidQuestion(
            party=fso.name,
            time=fso.now,
            words=self.words,
            problem=problem,
            suggestion=suggestion,
            sections=[section],
        )

    def note(self, question: BidQuestion, values: Values | None, answer: Bid) -> None:
        self._bids[_terms(question.problem)] = None if answer == question.suggestion else values


def _terms(problem: BidProblem) -> object:
    """A tender that comes again, at the same costs, is no news."""
    costs = tuple((tier.volume, round(tier.price, 2)) for tier in problem.costs)
    return problem.job.lane, problem.job.drop_off, problem.job.size, costs


def _bid(problem: BidProblem, values: Values) -> Bid:
    return tuple(
        replace(tier, volume=volume, price=round(values[f"{i}#price"], 2))
        for i, tier in enumerate(problem.costs)
        if (volume := int(values[f"{i}#volume"]))
    )
