"""A surprise is an event that is added to a game's own scenario, if its past stays as it was."""

import asyncio
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from coplan.classroom.debrief.yardsticks import planners
from coplan.classroom.forms.fields import Refused
from coplan.classroom.game import referee
from coplan.classroom.lesson import surprise_fault
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import Match
from coplan.classroom.server.notices import is_known
from coplan.classroom.server.room import Room
from coplan.errors import CoplanError
from coplan.scenario import Event


async def set_off(room: Room, groups: Iterable[Group], event: Event) -> dict[str, str]:
    """Give the event to each group's game. Returns why not, by the name of each that refuses."""
    if fault := surprise_fault(event, room.scenario):
        raise Refused(fault)
    matches = {group.name: group.match for group in groups}
    tries = (_add(match, event, room.store.folder) for match in matches.values())
    faults = await asyncio.gather(*tries)
    return {name: fault for name, fault in zip(matches, faults, strict=True) if fault}


async def _add(match: Match, event: Event, folder: Path) -> str:
    async with match.standing_still() as history:
        if event in match.scenario.events:  # a second tap
            return ""
        if fault := surprise_fault(event, match.scenario):
            return fault
        if match.over or match.error:
            return "Too late: the game is over."
        try:
            await match.worker.run(try_out, match.id, history, event, folder)
        except CoplanError as error:
            return str(error)
        match.add_event(event)
    return ""


def try_out(id: int, history: referee.History, event: Event, folder: Path) -> None:
    """Refuse an event that is too late, or after which the planners cannot finish.

    This runs in the game's worker, which then forgets the game, and so plays it again with the
    event. ``folder`` is the classroom's.
    """
    scenario = replace(history.scenario, events=(*history.scenario.events, event))
    stranded = "It would strand containers"
    with closing(referee.replay(history)) as game:
        now = game.simulation.world.now
        if not game.questions or is_known(event.service, scenario, now):
            when = game.words.time(now)
            raise Refused(f"Too late: it is {when} there, and {event.service} is due or gone.")
    with closing(referee.replay(replace(history, scenario=scenario))) as game:
        if game.unplayed:
            raise Refused("Too late: it would change decisions that have been made.")
        while game.questions:
            game.play(next(iter(game.questions.values())).decide(None, "planner"))
        if game.error:
            raise Refused(f"{stranded}: {game.error}")
    if planners(folder, scenario, history.protocol) is None:
        raise Refused(f"{stranded} of the planners alone, whose profits are the yardstick.")
    referee.forget(id)
