"""An FSO names its limit for handing containers to a rival, or for carrying a rival's."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from coplan.classroom.forms.fields import MOST, Field, Section, Values, amount, step_for
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.protocols.exchange import HandOverProblem, Limit, TakeOverProblem
from coplan.report.phrases import containers, listed
from coplan.roles import Fso

Trade: TypeAlias = HandOverProblem | TakeOverProblem


@dataclass(kw_only=True)
class TradeQuestion(Question[Trade, Limit]):
    """The most that it will pay, or the least that it will take, per container."""

    def __post_init__(self) -> None:
        self.kind = self.kind_of(self.problem)
        self.title = "Hand work to a rival?" if _holds(self.problem) else "Carry for a rival?"

    def build(self, values: Values) -> Limit:
        return Limit(values["price"] if values["offer"] else None)

    def describe(self, answer: Limit) -> list[str]:
        if answer.price is None:
            return ["No trade."]
        holds, margin = _holds(self.problem), round(answer.price - _own(self.problem), 2)
        gain = -margin if holds else margin
        return [
            f"{'Pay at most' if holds else 'Take at least'} {amount(answer.price)} each.",
            f"At that very price you {'lose' if gain < 0 else 'make'} {amount(abs(gain))} on each.",
        ]

    def numbers(self, answer: Limit) -> Numbers:
        subject = " and ".join(lot.job or lot.lane for lot in self.problem.lots)
        return {
            (subject, "offer"): int(answer.price is not None),
            (subject, "price"): answer.price,
            (subject, "limit"): _own(self.problem),
        }

    @classmethod
    def kind_of(cls, problem: Trade) -> str:
        return "hand-over" if _holds(problem) else "take-over"

    @staticmethod
    def record(answer: Limit) -> list[Any]:
        return [answer.price]

    @staticmethod
    def restore(problem: Trade, record: list[Any]) -> Limit:
        return Limit(*record)

    @staticmethod
    def subject(problem: Trade) -> list[Any]:
        return [[lot.job, lot.lane, lot.volume] for lot in problem.lots]


class TradeDesk(Desk[Fso, Trade, Limit]):
    """Asks when a lot is new. For more of the same, the person's margin stands."""

    asks = TradeQuestion

    def setup(self) -> None:
        # By lot: the price less its own figure, or no price. None where the suggestion was taken.
        self._margins: dict[object, Limit | None] = {}

    def meet(self, problem: Trade, suggestion: Limit) -> TradeQuestion | Limit:
        own, keys = _own(problem), _keys(problem)
        if all(key in self._margins for key in keys):
            margins = [margin.price for key in keys if (margin := self._margins[key])]
            if not margins:
                return suggestion
            if None in margins:
                return Limit()
            careful = min if _holds(problem) else max
            return Limit(max(0.0, round(own + careful(x or 0.0 for x in margins), 9)))
        words, holds = self.words, _holds(problem)
        ways = [
            f"{containers(lot.volume, lot.size)} {words.between(lot.origin, lot.destination)}"
            for lot in problem.lots
        ]
        facts = [
            f"Pick up at {words.node(lot.origin)} from {words.time(lot.pick_up)}, deliver by "
            f"{words.time(lot.drop_off)}."
            for lot in problem.lots
        ]
        facts.append("If both limits allow a trade, its price lies half-way between them.")
        price = Field(
            id="price",
            type="amount",
            label="The most you will pay, each" if holds else "The least you will take, each",
            value=round(own, 2) if own >= 1 else own,
            most=MOST,
            step=step_for(own),
            when=(("offer", 1),),
        )
        section = Section(
            title=listed(ways),
            facts=facts,
            fields=[Field("offer", "tick", "Name a price", 1), price],
            news="The exchange asks for your price.",
            figures=[("You would save" if holds else "Your cost", f"{amount(own)} each")],
        )
        return TradeQuestion(
            party=self.agent.name,
            time=self.agent.now,
            words=words,
            problem=problem,
            suggestion=suggestion,
            sections=[section],
        )

    def note(self, question: TradeQuestion, values: Values | None, answer: Limit) -> None:
        margin = None if answer.price is None else answer.price - _own(question.problem)
        self._margins |= dict.fromkeys(_keys(question.problem), Limit(margin) if values else None)


def _holds(problem: Trade) -> bool:
    return isinstance(problem, HandOverProblem)


def _own(problem: Trade) -> float:
    return problem.saving if isinstance(problem, HandOverProblem) else problem.cost


def _keys(problem: Trade) -> list[object]:
    """A job that is reissued as its deadline slips keeps all of this."""
    return [(lot.lane, lot.pick_up, lot.delay_cost, lot.size) for lot in problem.lots]
