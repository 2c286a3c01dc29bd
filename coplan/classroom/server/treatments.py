"""Which group plays under which treatment."""

import random
from collections import Counter
from collections.abc import Iterable

from coplan.classroom.lesson import ChatMode, Treatment
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import FINISHED
from coplan.classroom.server.room import Room
from coplan.classroom.server.setups import Plan, Setup

DEFAULT = Treatment(protocol="active")


def plan_of(room: Room) -> Plan:
    """The class's present round."""
    return Plan.model_validate(room.store.settings["round"] or {})


def add_groups(room: Room, count: int, treatment: Treatment | None = None) -> list[Group]:
    """Add groups to the present round. Without a ``treatment``, the round gives each its own."""
    room.check_space(count)
    plan, added = plan_of(room), []
    if not plan.step:  # the others may have gone on by themselves
        plan = plan.but(
            round=max([plan.round, *(g.match.setup.round for g in room.groups.values())])
        )
    with room.store.transaction():
        for _ in range(count):
            others = [group.match.setup for group in room.groups.values()]
            if treatment or not plan.treatments:
                setup = plan.setup(treatment or (others[-1].treatment if others else DEFAULT))
            else:
                setup = _draw(room, plan, others)
            added.append(room.add_group(setup))
    return added


def assign(room: Room, plan: Plan, how: str) -> dict[int, Setup]:
    """Each group's game in a new round, by id.

    At random, the treatments differ by one group at most: among those with students, and in all.
    """
    groups = list(room.groups.values())
    random.Random(f"{room.store.settings['seed']}/{plan.round}").shuffle(groups)
    setups: dict[int, Setup] = {}
    for group in groups:
        before = group.match.setup
        if not plan.treatments:
            setups[group.id] = plan.setup(before.treatment, before.arm)
        elif how != "random" and before.arm is not None and len(plan.treatments) > 1:
            arm = (before.arm + (how == "swap")) % len(plan.treatments)
            setups[group.id] = plan.setup(plan.treatments[arm], arm)
    for group in sorted(groups, key=lambda group: not group.taken):
        if group.id not in setups:
            setups[group.id] = _draw(room, plan, setups.values())
    return setups


def replay(room: Room, groups: list[Group], protocol: str | None, chat: ChatMode | None) -> None:
    """New games on the same orders. What is None stays as each group had it.

    After a finished game it counts as the group's next round, unless a lesson numbers the rounds.
    """
    if protocol and any(group.match.protocol != protocol for group in groups):
        room.check_protocol(protocol)
    changes = {key: value for key, value in {"protocol": protocol, "chat": chat}.items() if value}
    with room.store.transaction():
        for group in groups:
            before = group.match.setup
            setup = before.but(treatment=before.treatment.model_copy(update=changes), surprises=())
            if setup.treatment != before.treatment:
                setup = setup.but(arm=None)
            if group.match.state == FINISHED and not before.step:
                setup = setup.but(round=before.round + 1)
            room.new_game(group, setup)


def _draw(room: Room, plan: Plan, others: Iterable[Setup]) -> Setup:
    """One of the treatments that the fewest groups have so far."""
    if len(plan.treatments) == 1:
        return plan.setup(plan.treatments[0])
    used = Counter(setup.arm for setup in others)
    fewest = min(used[arm] for arm in range(len(plan.treatments)))
    lot = random.Random(f"{room.store.settings['seed']}/{plan.round}/{used.total()}")
    arm = lot.choice([arm for arm in range(len(plan.treatments)) if used[arm] == fewest])
    return plan.setup(plan.treatments[arm], arm)
