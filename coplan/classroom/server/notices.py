"""What people are told when a game has gone back, or a surprise has struck."""

from coplan.classroom.server.match import READY, Match
from coplan.clock import EPS
from coplan.report.phrases import Words, count, figure
from coplan.scenario import Event, Scenario


def dead_end_notice(match: Match, party: str, words: Words) -> str:
    """For one seat, if a choice was just taken back."""
    if match.dead_end is None:
        return ""
    whose = "Your" if match.dead_end.party == party else "A"
    return (
        f"{whose} choice at {words.time(match.dead_end.time)} led to a dead end, in which some "
        "containers could never arrive. The game has gone back to that moment."
    )


def set_aside_notice(match: Match, words: Words) -> str:
    """For all, if the game could not be played again as it was stored."""
    if not match.set_aside:
        return ""
    since = words.time(min(decision.time for decision in match.set_aside))
    return (
        "coplan, a planner or the protocol has changed since this game was stored. It goes on "
        f"from the last decision that still fits. Set aside, and kept in the export: "
        f"{count(len(match.set_aside), 'decision')} from {since} on."
    )


def event_in_words(event: Event, words: Words) -> str:
    """Such as ``barge B3 is cancelled``."""
    late = f"arrives {figure(event.delay_hours)} h late"
    return f"{words.service(event.service)} {'is cancelled' if event.cancelled else late}"


def is_known(service: str, scenario: Scenario, now: float) -> bool:
    """Whether a departure's fate is settled, as it is from the epoch in which it is to leave."""
    departure = next(one.departure for one in scenario.services if one.id == service)
    return departure < now + scenario.clock.epoch - EPS


def surprise_notices(match: Match, words: Words) -> list[str]:
    """For all seats, and no sooner than the planners hear of each."""
    return [
        f"Surprise: {event_in_words(event, words)}."
        for event in (*match.setup.events, *match.setup.surprises)
        if match.state != READY and is_known(event.service, match.scenario, match.position.time)
    ]
