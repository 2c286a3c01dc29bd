"""The rows of the exported tables. The codebook is made from these definitions.

A later release may add columns at the end of a table, and changes none.
"""

from typing import Annotated, TypedDict


class OfGame(TypedDict):
    """The columns with which most tables begin."""

    game: Annotated[int, "The game's number. Its run folder ends in game-<game>."]
    group: Annotated[str, "The group that played it"]
    round: Annotated[int, "The round, from 1"]
    protocol: Annotated[str, "The protocol, as coplan run takes it"]


class OfTreatment(OfGame):
    """A game and how it was played."""

    state: Annotated[str, "finished, ready, running, paused, finishing, or dropped before its end"]
    treatment: Annotated[str, "The treatment's name, if it has one"]
    randomised: Annotated[bool, "Whether the group got its treatment by lot"]
    chat_mode: Annotated[str, "Who could chat: off, partners or open"]
    counted: Annotated[
        bool,
        "Whether the game is in the averages and the ranking: it is its group's first finished "
        "game of the round in which a student decided",
    ]


class GameRow(OfTreatment):
    """A game, finished or not. Its figures are empty until it is finished."""

    students: Annotated[int, "Seats in which a student decided. With 0, the group was empty."]
    orders: Annotated[str | None, "Equal for games with the same network, settings and orders"]
    events: Annotated[str | None, "Equal for games with the same delayed or cancelled departures"]
    surprises: Annotated[str, "The surprises that the teacher set off, in words"]
    cost: Annotated[float | None, "The actual cost: what all parties bore together"]
    planners_cost: Annotated[
        float | None,
        "The same with planners in every seat, on the same orders, protocol and surprises. "
        "Empty if they do not get through.",
    ]
    bound: Annotated[
        float | None, "The lower bound on the cost, without held departures or later due times"
    ]
    unserved: Annotated[int | None, "Containers left behind"]
    late_container_hours: Annotated[float | None, "Hours late, summed over containers"]
    empty_km: Annotated[float | None, "Kilometres that trucks drove empty"]
    co2_kg: Annotated[float | None, "Kilograms of CO2 emitted"]
    messages: Annotated[int | None, "Messages between the parties, chat not counted"]
    violations: Annotated[int | None, "Faults that the audit found in the run"]
    run: Annotated[str | None, "The game's run folder, from the top of the export"]
    planners_run: Annotated[str | None, "The run folder behind planners_cost"]


class SeatRow(OfTreatment):
    """A party in a game. An unfinished game has only the seats of students."""

    party: Annotated[str, "The party's name in the scenario"]
    role: Annotated[str, "lsp, fso, sso, shipper, or a role that has no seat"]
    participant: Annotated[
        str, "The student who is credited: of several, the one who decided most. Empty for nobody."
    ]
    others: Annotated[str, "Other participants who sat there in this game, with spaces between"]
    decisions: Annotated[int, "Decisions that count and that the credited student made"]
    profit: Annotated[float | None, "The party's profit"]
    planners_profit: Annotated[
        float | None, "Its profit with planners in every seat, as for planners_cost in games.csv"
    ]
    score: Annotated[float | None, "profit less planners_profit, to the cent; for students only"]
    place: Annotated[
        int | None,
        "From 1, by score, among the students who had this party in the same round, treatment, "
        "orders and events. Empty if the student decided nothing or the game is not counted.",
    ]
    of: Annotated[int | None, "The number of students among whom that is"]


class ParticipantRow(TypedDict):
    """A student."""

    participant: Annotated[str, "An anonymous id, the same in all tables, rounds and exports"]
    group: Annotated[str, "The student's last group"]
    games: Annotated[int, "Finished games in which the student is credited with a seat"]
    points: Annotated[
        float | None,
        "From 0 to 100: the mean share of the others in the same seat that the student beat",
    ]
    place: Annotated[int | None, "The place in the class by points, from 1"]


class NameRow(TypedDict):
    """The key from ids to names."""

    participant: Annotated[str, "The student's anonymous id"]
    student: Annotated[str, "The name that the student gave"]


class DecisionRow(TypedDict):
    """A question that was answered, in any game and by anyone."""

    game: Annotated[int, "The game's number"]
    group: Annotated[str, "The group that played it"]
    protocol: Annotated[str, "The game's protocol"]
    state: Annotated[str, "The game's state, as in games.csv"]
    party: Annotated[str, "The party that decided"]
    time: Annotated[float, "The hour of the game"]
    kind: Annotated[
        str,
        "routes, dispatch, promises, bid, sales, rebates, talks, discounts, hand-over, take-over, "
        "or own:<problem> for a contract's own kind",
    ]
    choice: Annotated[str, "The answer, in words"]
    suggestion: Annotated[str, "The planner's answer, in words"]
    as_suggested: Annotated[bool, "Whether the two are the same"]
    by: Annotated[
        str,
        "student; draft if time ran out and the student's draft was used; timer or teacher if "
        "they let the planner decide; planner in an empty or handed-over seat",
    ]
    student: Annotated[str, "The name of whoever sat there"]
    seconds: Annotated[float, "How long the question was open"]
    suggestion_shown: Annotated[bool, "Whether the suggestion was on offer"]
    taken_back: Annotated[bool, "It was undone after a dead end"]
    set_aside: Annotated[
        bool, "It, or a decision before it, no longer fitted when the game was played again"
    ]
    decision: Annotated[int, "Its number within the game, from 1, in the order of answering"]
    round: Annotated[int, "The game's round"]
    participant: Annotated[str, "The anonymous id of whoever sat there"]


class ChoiceRow(OfGame):
    """One figure of a decision."""

    decision: Annotated[int, "The decision's number within the game, as in decisions.csv"]
    party: Annotated[str, "The party that decided"]
    participant: Annotated[str, "Whoever sat there"]
    by: Annotated[str, "Who decided, as in decisions.csv"]
    counts: Annotated[bool, "Whether the decision stands: it is neither taken back nor set aside"]
    time: Annotated[float, "The hour of the game"]
    kind: Annotated[str, "The kind of decision, as in decisions.csv"]
    subject: Annotated[str, "The order, job, tier, booking or talk that the figure is about"]
    name: Annotated[
        str, "What the figure is. A contract's own decision has the names of its answer's fields."
    ]
    value: Annotated[float | None, "The figure in the answer. Empty if that has none."]
    suggested: Annotated[float | None, "The figure in the planner's answer"]
    recovered: Annotated[
        bool,
        "The decision was stored without figures, and this one comes from its answer. Then what "
        "was refused has no rows, and suggested is known only if the suggestion was taken. A "
        "dispatch has the trucks asked for, and its containers include those under way.",
    ]


class OfferRow(OfGame):
    """A move in the negotiations of a finished game."""

    talk: Annotated[int, "The talk's number within the game, from 1"]
    move: Annotated[int, "The move's number within the talk, from 1"]
    time: Annotated[float, "The hour of the game"]
    party: Annotated[str, "The party that moved"]
    partner: Annotated[str, "The party across the table"]
    buying: Annotated[bool | None, "Whether the party would pay. Empty if nobody made an offer."]
    action: Annotated[str, "offer, accept or walk away"]
    price: Annotated[float | None, "The price offered or accepted, per unit if there is a volume"]
    volume: Annotated[int | None, "The containers offered or accepted"]
    drop_off: Annotated[float | None, "The hour by which they are to be there"]
    terms: Annotated[str, "All the terms offered or accepted, as JSON"]
    subject: Annotated[str, "What the talk is about, as JSON"]
    outcome: Annotated[str, "How the talk ended: deal, walk-away, or broken off in another way"]
    decision: Annotated[
        int | None, "The decision behind the move. Empty if the party was not asked."
    ]
    by: Annotated[
        str,
        "Who made the move, as in decisions.csv, or unasked: it was the only move, or followed "
        "from an earlier choice, such as standing firm",
    ]
    participant: Annotated[str, "Whoever sat there when the party was asked"]


class ChatRow(OfGame):
    """A line of chat. It is as the student typed it, and so may name people."""

    line: Annotated[int, "Its number within the game, from 1"]
    time: Annotated[float, "The hour of the game"]
    sent: Annotated[str | None, "The date and time at which it was sent, in UTC"]
    party: Annotated[str, "The writer's party"]
    participant: Annotated[str, "The writer"]
    to: Annotated[str, "The party that it went to. Empty for the whole group."]
    text: Annotated[str, "What was written"]


class CodebookRow(TypedDict):
    """What a file, a column or a code means."""

    file: Annotated[str, "The table, from the top of the export"]
    column: Annotated[str, "The column. Empty where the row says what a row of the file is."]
    code: Annotated[str, "One value of that column, where the row explains just that"]
    type: Annotated[str, "integer, number, text, or boolean (True or False)"]
    meaning: Annotated[str, "What it stands for"]
