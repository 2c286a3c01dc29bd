"""Fills the exported tables."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from coplan.classroom.debrief import columns
from coplan.classroom.debrief.choices import figures_of
from coplan.classroom.debrief.codebook import TABLES, codebook
from coplan.classroom.debrief.games import Finished, Games
from coplan.classroom.game.game import seats_of
from coplan.classroom.played import Played
from coplan.classroom.roster import decided, holders
from coplan.classroom.standings import ranking
from coplan.output import write_table
from coplan.scenario import Scenario


def write_tables(folder: Path, scenario: Scenario, games: Games) -> None:
    """Write every file of ``TABLES``. One without rows still has its header."""
    rows: dict[type, Iterable[Mapping[str, object]]] = {
        columns.GameRow: (_game(game, games.finished.get(game.id)) for game in games.all),
        columns.SeatRow: _seats(games, seats_of(scenario)),
        columns.ParticipantRow: _participants(games),
        columns.DecisionRow: list(_decisions(games)),
        columns.ChoiceRow: _choices(games, scenario),
        columns.OfferRow: _offers(games),
        columns.ChatRow: _chat(games),
        columns.CodebookRow: codebook(),
        columns.NameRow: _names(games),
    }
    for table in TABLES:
        # As objects, whole numbers stay whole beside empty cells.
        frame = pd.DataFrame(list(rows[table.row]), columns=list(table.columns), dtype=object)
        write_table(folder / table.file, frame)


def _of_game(game: Played) -> columns.OfGame:
    return {
        "game": game.id,
        "group": game.group,
        "round": game.round or 1,
        "protocol": game.protocol,
    }


def _of_treatment(game: Played, done: Finished | None) -> columns.OfTreatment:
    return {
        **_of_game(game),
        "state": game.state,
        "treatment": game.treatment,
        "randomised": game.randomised,
        "chat_mode": game.chat_mode,
        "counted": bool(done and done.counts),
    }


def _game(game: Played, done: Finished | None) -> columns.GameRow:
    summary, outcome = done.result.summary if done else {}, game.outcome
    return {
        **_of_treatment(game, done),
        "students": len({party for party, _ in decided(game)}),
        "orders": outcome.orders if outcome else None,
        "events": outcome.events if outcome else None,
        "surprises": "; ".join(game.surprises),
        "cost": summary.get("cost_actual"),
        "planners_cost": outcome.planners_cost if outcome else None,
        "bound": done.bound if done else None,
        "unserved": summary.get("unserved"),
        "late_container_hours": summary.get("late_container_hours"),
        "empty_km": done.empty_km if done else None,
        "co2_kg": summary.get("co2_kg"),
        "messages": summary.get("messages"),
        "violations": len(done.violations) if done else None,
        "run": f"runs/{done.run.name}" if done else None,
        "planners_run": f"runs/{done.planners.name}" if done and done.planners else None,
    }


def _seats(games: Games, roles: Mapping[str, str]) -> Iterator[columns.SeatRow]:
    scores = {(score.game, score.party): score for score in games.scores}
    for game in games.all:
        done, outcome = games.finished.get(game.id), game.outcome
        held, made = holders(game), decided(game)
        parties = {party: roles.get(party, "") for party in held}
        if done:
            accounts = done.result.accounts
            parties = dict(zip(accounts["party"], accounts["role"], strict=True)) | parties
        for party, role in parties.items():
            id = held[party].participant if party in held else ""
            score = scores.get((game.id, party))
            sat = dict.fromkeys(seat.participant for seat in game.seats if seat.party == party)
            yield {
                **_of_treatment(game, done),
                "party": party,
                "role": role,
                "participant": id,
                "others": " ".join(other for other in sat if other != id),
                "decisions": made[party, id],
                "profit": outcome.profits.get(party, 0.0) if outcome else None,
                "planners_profit": outcome.planners_profit(party) if outcome else None,
                "score": score.score if score else None,
                "place": score.place if score else None,
                "of": score.of if score and score.place else None,
            }


def _participants(games: Games) -> Iterator[columns.ParticipantRow]:
    groups = {seat.participant: game.group for game in games.all for seat in game.seats}
    credited = Counter(score.participant for score in games.scores)
    standings = {standing.participant: standing for standing in ranking(games.scores)}
    for id in sorted(groups):
        standing = standings.get(id)
        yield {
            "participant": id,
            "group": groups[id],
            "games": credited[id],
            "points": standing.points if standing else None,
            "place": standing.place if standing else None,
        }


def _names(games: Games) -> Iterator[columns.NameRow]:
    names = {seat.participant: seat.student for game in games.all for seat in game.seats}
    return ({"participant": id, "student": names[id]} for id in sorted(names))


def _decisions(games: Games) -> Iterator[columns.DecisionRow]:
    for game in games.all:
        for place, (record, taken_back, set_aside) in enumerate(game.decisions, 1):
            yield {
                **_of_game(game),
                "state": game.state,
                "party": record.party,
                "time": record.time,
                "kind": record.kind,
                "choice": record.choice,
                "suggestion": record.suggestion,
                "as_suggested": record.as_suggested,
                "by": record.by,
                "student": record.student,
                "seconds": record.seconds,
                "suggestion_shown": record.suggestion_shown,
                "taken_back": taken_back,
                "set_aside": set_aside,
                "decision": place,
                "participant": record.participant,
            }


def _choices(games: Games, scenario: Scenario) -> Iterator[columns.ChoiceRow]:
    services = {service.id for service in scenario.services}
    for game in games.all:
        for place, stored in enumerate(game.decisions, 1):
            record = stored.record
            for figure in figures_of(record, services):
                yield {
                    **_of_game(game),
                    "decision": place,
                    "party": record.party,
                    "participant": record.participant,
                    "by": record.by,
                    "counts": stored.counts,
                    "time": record.time,
                    "kind": record.kind,
                    "subject": figure["subject"],
                    "name": figure["name"],
                    "value": figure["value"],
                    "suggested": figure["suggested"],
                    "recovered": not record.numbers,
                }


def _offers(games: Games) -> Iterator[columns.OfferRow]:
    for done in games.finished.values():
        for number, talk in enumerate(done.talks, 1):
            for place, move in enumerate(talk.moves, 1):
                yield {
                    **_of_game(done.game),
                    "talk": number,
                    "move": place,
                    "time": move.time,
                    "party": move.party,
                    "partner": move.partner,
                    "buying": move.party == talk.buyer if talk.buyer else None,
                    "action": move.action,
                    "price": move.terms.get("price"),
                    "volume": move.terms.get("volume"),
                    "drop_off": move.terms.get("drop_off"),
                    "terms": json.dumps(move.terms, ensure_ascii=False) if move.terms else "",
                    "subject": json.dumps(talk.subject, ensure_ascii=False),
                    "outcome": talk.outcome,
                    "decision": move.decision,
                    "by": move.by,
                    "participant": move.participant,
                }


def _chat(games: Games) -> Iterator[columns.ChatRow]:
    for game in games.all:
        for place, line in enumerate(game.chat, 1):
            sent = None if line.sent is None else datetime.fromtimestamp(line.sent, UTC)
            yield {
                **_of_game(game),
                "line": place,
                "time": line.time,
                "sent": sent.isoformat(timespec="milliseconds") if sent else None,
                "party": line.party,
                "participant": line.participant,
                "to": line.to,
                "text": line.text,
            }
