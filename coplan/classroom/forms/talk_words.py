"""Subjects and terms of talks in words, from their fields as the log has them."""

from collections.abc import Mapping
from typing import Any

from coplan.classroom.forms.fields import amount
from coplan.classroom.forms.own.facts import spelt
from coplan.classroom.forms.spelling import ShortWords
from coplan.report.phrases import containers, count


def about(subject: Any, words: ShortWords) -> str:
    """What talks are about, in a few words."""
    match subject:
        case {"volume": int(volume), "lane": str(lane)} if words.lane(lane):
            return f"trucking {containers(volume, subject.get('size', 20))} {words.lane(lane)}"
        case {"volume": int(volume), "service": str(id)} if words.way(id):
            boxes = containers(volume, subject.get("size", 20))
            return f"{boxes} on {words.service(id)} {words.way(id)}"
        case {"volume": int(volume), "request": str(id), "hours": int(hours) | float(hours)}:
            return f"{count(volume, 'container')} of {id}, {amount(hours)} h later"
    return spelt(subject, words)


def offered(terms: Mapping[str, Any], words: ShortWords, known: Mapping[str, Any]) -> str:
    """The price, and those other terms that differ from the ``known`` ones."""
    parts = [amount(terms["price"]) + " each" * ("volume" in terms)]
    for name, value in terms.items():
        if name == "price" or known.get(name) == value:
            continue
        if name == "volume":
            parts.append(f"for {value}")
        elif name == "drop_off":
            parts.append(f"by {words.time(value)}")
        else:
            parts.append(f"with {spelt({name: value}, words)}")
    return " ".join(parts)


def asked_for(subject: Any) -> dict[str, Any]:
    """The terms that a subject names itself, and that so go without saying."""
    if not isinstance(subject, Mapping):
        return {}
    return {"drop_off": subject.get("arrival", subject.get("due")), **subject}
