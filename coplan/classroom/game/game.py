"""One game: the ordinary simulation, which halts whenever a party has something new to decide."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from coplan.classroom.forms.desks import FIRST_DESKS, desk_for
from coplan.classroom.forms.fields import Refused
from coplan.classroom.forms.own.records import title_of
from coplan.classroom.forms.question import DecisionRecord, Desk, Mail, Question
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.forms.truck_crews import rest_of
from coplan.classroom.game.picture import places
from coplan.classroom.game.recording import DECISION, MISSING, Recording, pack, unpack
from coplan.classroom.game.travel import travels
from coplan.model import Simulation
from coplan.parties.decisions import Decision
from coplan.planning.trucks import TruckPlan, TruckProblem
from coplan.protocol import make_protocol
from coplan.roles import Fso, Lsp, Shipper, Sso
from coplan.scenario import Scenario


def seats_of(scenario: Scenario) -> dict[str, str]:
    """The parties that people can play, with their roles. A protocol's own are not among them."""
    return {name: kind.role for kind in (Lsp, Fso, Sso, Shipper) for name in kind.members(scenario)}


class Game:
    """``questions`` are what the game waits for. Without any, it has ended: well, or in ``error``.

    It starts by playing a past again: the ``decisions`` that were asked, and the lines of its
    ``recording``. Those decisions that do not fit are left in ``unplayed``.

    A decision fits if its form still gives the stored answer. With ``lenient`` it is enough that
    the answer is possible, and where the recording is silent, trucks keep to their last plan.
    """

    def __init__(
        self,
        scenario: Scenario,
        protocol: str,
        decisions: Iterable[DecisionRecord] = (),
        recording: Iterable[str] = (),
        *,
        lenient: bool = False,
    ) -> None:
        self.simulation = Simulation(scenario, make_protocol(protocol, scenario.settings.protocol))
        self.seats, self.words, self.places = (
            seats_of(scenario),
            ShortWords(scenario),
            places(scenario),
        )
        self.recording = Recording(recording)
        self.decisions: list[DecisionRecord] = []
        self.unplayed: list[DecisionRecord] = []
        self.error: Exception | None = None
        self._lenient = lenient
        self._parties = self.simulation.parties
        self._desks: dict[tuple[str, str], Desk[Any, Any, Any]] = {}  # by party and kind
        self._mail: dict[str, list[Mapping[str, Any]]] = {name: [] for name in self._parties}
        self._sorted = 0  # the lines of the log that are in there
        self._few_kinds = not self.recording.has_all_kinds
        self._asked: dict[Decision[Any], Question[Any, Any]] = {}
        self._truck_plans: dict[str, TruckPlan] = {}  # the last of each FSO
        self._astray = False  # the game has left its recording
        for party in self._parties.values():
            if hasattr(party, "planner"):
                self.recording.tap(party)
        self.play(*decisions)
        self.recording.forget_past()
        self._lenient = self._astray = self._few_kinds = False

    @property
    def questions(self) -> dict[str, Question[Any, Any]]:
        """The open questions by party. They are independent, and take answers in any order."""
        return {} if self.error else {question.party: question for question in self._asked.values()}

    def desks(self, party: str) -> list[Desk[Any, Any, Any]]:
        """A party's desks for the kinds of decision that it has met."""
        return [desk for (owner, _), desk in self._desks.items() if owner == party]

    def mail(self, party: str) -> Mail:
        """The messages that a party has sent or received so far."""
        log = self.simulation.bus.log
        for line in log[self._sorted :]:
            for name in {line["sender"], line["receiver"]}:
                self._mail[name].append(line)
        self._sorted = len(log)
        return self._mail[party]

    def planner_only(self, party: str) -> list[str]:
        """A sentence for each of a seat's decisions so far that no form could hold."""
        return [text for desk in self.desks(party) for text in desk.left_out]

    def play(self, *decisions: DecisionRecord) -> None:
        """Answer questions, and run on until every open decision is one for a person."""
        self.unplayed += decisions
        try:
            while self.simulation.running and not self.error:
                if not (opened := self.simulation.advance(one_epoch=True)):
                    for desk in self._desks.values():
                        desk.close_epoch()
                elif not any(map(self._settle, opened)):
                    break
        except Exception as error:
            self.error = error
            self.close()

    def close(self) -> None:
        """Give up a game that nobody will finish."""
        self.simulation.close()

    def _settle(self, decision: Decision[Any]) -> bool:
        """Answer a decision of the engine, unless it has to wait for a person."""
        answer = MISSING if decision in self._asked else self._meet(decision)
        if decision in self._asked:
            answer = self._follow_record(decision)
        if answer is MISSING:
            return False
        self.simulation.answer(decision, answer)
        if isinstance(answer, TruckPlan):
            self._truck_plans[decision.party] = answer
        return True

    def _meet(self, decision: Decision[Any]) -> Any:
        """The answer to a new decision, or MISSING after it has been made a question."""
        party, problem, own = self._parties[decision.party], decision.problem, decision.suggestion
        try:
            pack(problem, own)
        except TypeError as error:  # what cannot be stored cannot be asked
            self._desk(decision).leave(title_of(problem), f"in its answer, {error}")
            return own
        past = self.recording.take(DECISION, party, problem)
        suggestion = (
            self._recall(decision, past["suggestion"], own) if past else self._guess(decision)
        )
        suggestion = own if suggestion is MISSING else suggestion
        met = suggestion
        if party.name in self.seats and not self._was_the_planners(problem):
            desk = self._desk(decision)
            met = desk.meet(problem, suggestion)
            if isinstance(met, Question) and type(problem) not in FIRST_DESKS and not travels(met):
                desk.leave(met.title, "it holds an agent, a function or a local class")
                met = suggestion
        entry: dict[str, Any] = {"suggestion": pack(problem, suggestion)}
        if past and not past.get("asked"):
            known = (own, suggestion) if isinstance(met, Question) else (own, suggestion, met)
            given = self._recall(decision, past.get("answer", past["suggestion"]), *known)
            met = met if given is MISSING else given
        elif past and not isinstance(met, Question):  # it was asked then, and today would not be
            record = self._next_record(decision)
            given = self._recall(decision, {"record": record.answer}, own) if record else MISSING
            if record and given is not MISSING:
                self._count(record)
                met, entry["asked"] = given, True
        if isinstance(met, Question):
            self._asked[decision], met, entry["asked"] = met, MISSING, True
        elif "asked" not in entry and (answer := pack(problem, met)) != entry["suggestion"]:
            entry["answer"] = answer
        self.recording.add(DECISION, party, problem, **entry)
        return met

    def _was_the_planners(self, problem: object) -> bool:
        """Whether this is the past of a game that had no form for such a problem."""
        past = bool(self.unplayed) or self.recording.has_past
        return self._few_kinds and past and type(problem) not in FIRST_DESKS

    def _recall(self, decision: Decision[Any], packed: dict[str, Any], *known: Any) -> Any:
        """A recorded answer. If it no longer fits, the replay ends here, and this is MISSING."""
        answer = unpack(decision.problem, packed, *known)
        if answer is MISSING:
            self._astray = True
            self.recording.forget_past()
        return answer

    def _guess(self, decision: Decision[Any]) -> Any:
        """What a truck planner will have said that nobody recorded.

        That is the rest of its last plan, for as long as there is work: a job may have shrunk.
        """
        plan, problem = self._truck_plans.get(decision.party), decision.problem
        if not (plan and self._lenient and self.unplayed and isinstance(problem, TruckProblem)):
            return MISSING
        if problem.drivers:  # a part of a tour may strand its truck
            return MISSING
        ends = [end for end, move in enumerate(plan.moves, 1) if move.cargo]
        starts = (TruckPlan(plan.moves[:end]) for end in reversed(ends))
        return next(filter(None, (rest_of(start, problem, idle=()) for start in starts)), MISSING)

    def _follow_record(self, decision: Decision[Any]) -> Any:
        """The answer to a question, if the party's next unplayed decision fits it."""
        question = self._asked[decision]
        if (record := self._next_record(decision)) is None:
            return MISSING
        answer, values = MISSING, record.values
        with suppress(Refused):
            answer = question.read(values)
        if answer is MISSING or not question.matches(answer, record.answer):
            packed = {"record": record.answer}
            answer = unpack(decision.problem, packed) if self._lenient else MISSING
            if answer is MISSING:
                return MISSING
            question, values = replace(question, suggestion=answer), None
        self._desk(decision).note(question, values, answer)
        self._count(record)
        del self._asked[decision]
        return answer

    def _next_record(self, decision: Decision[Any]) -> DecisionRecord | None:
        record = next((r for r in self.unplayed if r.party == decision.party), None)
        wanted = decision.time, desk_for(decision.problem).asks.kind_of(decision.problem)
        return (
            record if record and (record.time, record.kind) == wanted and not self._astray else None
        )

    def _count(self, record: DecisionRecord) -> None:
        self.unplayed.remove(record)
        self.decisions.append(record)

    def _desk(self, decision: Decision[Any]) -> Desk[Any, Any, Any]:
        party, kind = decision.party, desk_for(decision.problem)
        key = party, kind.asks.kind_of(decision.problem)
        mail = self.mail(party)
        if key not in self._desks:
            self._desks[key] = kind(self._parties[party], self.words, mail)
        return self._desks[key]
