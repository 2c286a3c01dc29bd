"""Sets up the class's next round, from the teacher's page or from a lesson."""

from dataclasses import replace

from coplan.classroom.forms.fields import Refused
from coplan.classroom.lesson import FRESH, OWN, SAME, Lesson, Round
from coplan.classroom.server.match import FINISHED
from coplan.classroom.server.orders import Wanted, settle_orders
from coplan.classroom.server.room import Room
from coplan.classroom.server.seating import rotate
from coplan.classroom.server.setups import Plan
from coplan.classroom.server.treatments import DEFAULT, assign, plan_of
from coplan.errors import InputError
from coplan.scenario import Request


def lesson_of(room: Room) -> Lesson | None:
    """The lesson that the class follows, if any."""
    stored = room.store.settings["lesson"]
    return Lesson.model_validate(stored) if stored else None


def follow(room: Room, lesson: Lesson) -> None:
    """Store a lesson, before the room opens. In an empty room, its first round is set up.

    It may differ from the stored one in the rounds that are still to come.
    """
    before, store, outline = lesson_of(room), room.store, lesson.outline
    if lesson == before:
        return
    reached = plan_of(room).reached if room.groups else 0
    if before and not lesson.begins_like(before, reached):
        raise InputError(
            f"the class in {store.folder} has reached round {reached} of a lesson that begins "
            "differently. Change only the later rounds, leave out --lesson to go on with the "
            "stored one, or give another --out."
        )
    with store.transaction():
        store.set("lesson", lesson.model_dump(mode="json"))
        for key in "seats", "seating", "seed":
            value = getattr(outline, key)
            changed = before is None or value != getattr(before.outline, key)
            if changed and (key, value) != ("seed", None):
                store.set(key, value)
        if not room.groups:
            store.set("round", None)
            first = outline.rounds[0]
            _set_up(room, first, 1, settle_orders(_wanted(room, first)))


async def begin(room: Room, round: Round, *, step: int, after: int) -> None:
    """Give every group a new game that is ready to start. ``step`` is its number in the lesson.

    ``after`` is the serial number of the round that the teacher saw. If another has been set up
    since, as by a first tap, nothing happens.
    """
    for arm in round.arms:
        room.check_protocol(arm.protocol)
    if plan_of(room).serial == after:
        orders = await room.workers[0].run(settle_orders, _wanted(room, round))
        if plan_of(room).serial == after:
            _set_up(room, round, step, orders)


def _wanted(room: Room, round: Round) -> Wanted:
    plan, lesson = plan_of(room), lesson_of(room)
    tables = (lesson.tables if lesson else {}) | {
        SAME: room.scenarios.orders(plan.orders),
        OWN: room.scenario.requests,
        FRESH: room.scenario.requests,
    }
    if round.orders not in tables:
        raise Refused(f"Choose one of these orders: {', '.join(tables)}.")
    arms = round.arms or [group.match.setup.treatment for group in room.groups.values()]
    known = room.scenarios.known()
    return Wanted(
        scenario=replace(room.scenario, requests=tables[round.orders]),
        protocols=tuple(dict.fromkeys(arm.protocol for arm in arms or [DEFAULT])),
        event=round.surprise.event if round.surprise else None,
        seed=f"{room.store.settings['seed']}/{len(known)}" if round.orders == FRESH else None,
        known=known,
    )


def _set_up(room: Room, round: Round, step: int, orders: tuple[Request, ...]) -> None:
    """All of it is stored at once, so that a kill never leaves half a class rotated."""
    before, surprise = plan_of(room), round.surprise
    games = (match for group in room.groups.values() for match in group.matches)
    last = max((match.setup.round for match in games if match.state == FINISHED), default=0)
    with room.store.transaction():
        plan = Plan(
            serial=before.serial + 1,
            round=max(last + 1, step),
            step=step,
            reached=step or before.reached,
            title=round.title,
            brief=round.brief,
            orders=room.scenarios.add(orders),
            treatments=round.arms,
            events=(surprise.event,) if surprise and surprise.at_start else (),
            surprise=surprise.event if surprise and not surprise.at_start else None,
        )
        for id, setup in sorted(assign(room, plan, round.assign).items()):
            room.new_game(room.groups[id], setup)
            if round.rotate:
                rotate(room, room.groups[id])
        room.store.set("round", plan.model_dump(mode="json"))
        room.store.set("projector", "automatic")
        if round.timer is not None:
            room.configure(round.timer, room.store.settings["suggestions"])
