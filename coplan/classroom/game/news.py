"""What a seat has heard, what has just happened to it, and why its routes have closed."""

from collections.abc import Iterator, Mapping
from typing import Any

from coplan.classroom.forms.fields import amount
from coplan.classroom.forms.question import Mail
from coplan.classroom.forms.route_desk import RouteDesk
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.forms.talk_words import about, asked_for, offered
from coplan.classroom.game.game import Game
from coplan.report.phrases import party
from coplan.report.sentences import sentence

MOST_MESSAGES, MOST_EVENTS = 60, 8

# Of what a party sends itself, these tell of something that has happened.
_OWN_EVENTS = {"Acceptance", "WalkAway", "Departed", "Arrived", "LateArrival", "Overdue", "Decline"}
_NO_EVENTS = {
    "Tariff",
    "Timetable",
    "Invitation",
    "Opening",
    "CounterOffer",
    "Enquiry",
    "PriceCall",
}

_Line = Mapping[str, Any]


def news(game: Game, name: str) -> dict[str, list[dict[str, str]]]:
    """The ``inbox``, ``happened`` and ``closed`` of a seat's view, each with the newest first."""
    mail, words = game.mail(name), game.words
    subjects = {
        _talk(line): line["content"].get("subject")
        for line in mail
        if line["type"] in ("Invitation", "Opening")
    }
    lines = list(_without_repeats(mail))[::-1]
    heard = [line for line in lines if line["receiver"] == name]
    events = [
        line
        for line in lines
        if line["type"] in _OWN_EVENTS
        or (line["receiver"] == name and line["type"] not in _NO_EVENTS)
    ]

    def said(line: _Line) -> str:
        return _said(line, subjects.get(_talk(line)), words)

    def speaker(line: _Line) -> str:
        return (
            f"You to {party(line['receiver'])}" if line["sender"] == name else party(line["sender"])
        )

    closed = [
        x for desk in game.desks(name) if isinstance(desk, RouteDesk) for x in desk.closures.past
    ]
    return {
        "inbox": [
            {"time": words.time(line["time"]), "sender": party(line["sender"]), "text": said(line)}
            for line in heard[:MOST_MESSAGES]
        ],
        "happened": [
            {"time": words.time(line["time"]), "text": f"{speaker(line)}: {said(line)}"}
            for line in events[:MOST_EVENTS]
        ],
        "closed": [x._asdict() | {"time": words.time(x.time)} for x in closed[::-1][:MOST_EVENTS]],
    }


def _without_repeats(mail: Mail) -> Iterator[_Line]:
    """Leaves out the messages that only repeat the last word on a job."""
    last: dict[tuple[str, ...], object] = {}
    for line in mail:
        content = line["content"]
        if "job" in content and line["type"] in ("TransportRequest", "Feedback"):
            key = line["type"], line["sender"], str(content["job"])
            before, last[key] = last.get(key), content
            if before == content:
                continue
        yield line


def _talk(line: _Line) -> object:
    return frozenset((line["sender"], line["receiver"])), str(line["content"].get("talk"))


def _said(line: _Line, subject: Any, words: ShortWords) -> str:
    kind, content = line["type"], line["content"]
    match kind, content:
        case "Invitation", {"subject": _}:
            return f"Name your price for {about(subject, words)}."
        case "WalkAway", {"talk": _}:
            return f"No deal on {about(subject, words)}."
        case "Opening" | "CounterOffer" | "Acceptance", {"terms": {"price": int() | float()}}:
            terms = offered(content["terms"], words, asked_for(subject))
            verb = "Deal" if kind == "Acceptance" else "Our offer"
            return f"{verb} on {about(subject, words)}: {terms}."
        case "Discount", {"lane": str(lane), "volume": volume, "price": int(price) | float(price)}:
            return f"We carry up to {volume} {words.lane(lane) or lane} at {amount(price)} each."
    return sentence(kind, content, words)
