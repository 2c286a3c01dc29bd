"""The classroom's folder: its scenario, an SQLite database, and a run folder for each game."""

import hmac
import json
import secrets
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, NamedTuple

from coplan.classroom.forms.question import DecisionRecord, StoredDecision
from coplan.errors import InputError
from coplan.files import load_scenario, write_scenario
from coplan.output import claim_folder
from coplan.scenario import Scenario

FORMAT = 3
CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that is easily taken for another

_TABLES = """
BEGIN;
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE groups (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL);
CREATE TABLE seats (
    group_id INTEGER NOT NULL, party TEXT NOT NULL, token TEXT, student TEXT NOT NULL,
    planner INTEGER NOT NULL, PRIMARY KEY (group_id, party)
);
CREATE TABLE games (
    id INTEGER PRIMARY KEY AUTOINCREMENT, group_id INTEGER NOT NULL, protocol TEXT NOT NULL,
    state TEXT NOT NULL, ending TEXT
);
CREATE TABLE decisions (
    id INTEGER PRIMARY KEY, game_id INTEGER NOT NULL, question TEXT UNIQUE,
    decision TEXT NOT NULL, taken_back INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX decisions_of_game ON decisions (game_id);
PRAGMA user_version = 1;
COMMIT;
"""

# From each format to the next. Each is one transaction, and only adds.
_MIGRATIONS = {
    1: """
BEGIN;
ALTER TABLE decisions ADD COLUMN set_aside INTEGER NOT NULL DEFAULT 0;
CREATE TABLE recordings (
    id INTEGER PRIMARY KEY, game_id INTEGER NOT NULL, line TEXT NOT NULL,
    replaced INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX recordings_of_game ON recordings (game_id);
PRAGMA user_version = 2;
COMMIT;
""",
    2: """
BEGIN;
CREATE TABLE participants (
    id TEXT PRIMARY KEY, name TEXT NOT NULL, typed TEXT NOT NULL, muted INTEGER NOT NULL DEFAULT 0,
    group_id INTEGER, party TEXT
);
CREATE TABLE sittings (
    id INTEGER PRIMARY KEY, game_id INTEGER NOT NULL, party TEXT NOT NULL, participant TEXT NOT NULL
);
CREATE TABLE setups (game_id INTEGER PRIMARY KEY, setup TEXT NOT NULL);
CREATE TABLE orders (id INTEGER PRIMARY KEY, requests TEXT NOT NULL);
CREATE TABLE outcomes (game_id INTEGER PRIMARY KEY, outcome TEXT NOT NULL);
CREATE TABLE drafts (question TEXT PRIMARY KEY, participant TEXT NOT NULL, draft TEXT NOT NULL);
CREATE TABLE chat (
    id INTEGER PRIMARY KEY, game_id INTEGER NOT NULL, key TEXT NOT NULL, line TEXT NOT NULL
);
CREATE INDEX chat_of_game ON chat (game_id);
PRAGMA user_version = 3;
COMMIT;
""",
}


_DEFAULTS = {
    "timer": 0,
    "suggestions": True,
    "seating": "free",
    "seats": None,  # those that automatic seating fills; None for all
    "projector": "automatic",
    "lesson": None,
    "round": None,
}


class StoredGame(NamedTuple):
    """A row of ``games``. ``ending`` has the last position of a finished game, as JSON."""

    id: int
    protocol: str
    state: str
    ending: str | None


class Store:
    """Every change is on disk when its call returns."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.folder = claim_folder(folder, "classroom").resolve()
        self._in_transaction = False
        self._db = sqlite3.connect(
            self.folder / "classroom.sqlite", timeout=0, check_same_thread=False
        )
        try:
            self._open(folder, scenario)
        except BaseException as error:
            self._db.close()
            if not isinstance(error, sqlite3.Error):
                raise
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise InputError(
                    f"another coplan classroom is using {folder}. Stop it, or give another --out."
                ) from None
            raise InputError(f"cannot use the database in {folder}: {error}") from None

    def _open(self, folder: Path, scenario: Scenario) -> None:
        db = self._db
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
        (found,) = db.execute("PRAGMA user_version").fetchone()
        if not 0 <= found <= FORMAT:
            raise InputError(
                f"{folder} has format {found}, and this coplan reads up to {FORMAT}. "
                "Upgrade coplan, or give another --out."
            )
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        if not found:
            write_scenario(scenario, folder / "scenario", overwrite=True)
            db.executescript(_TABLES)
        elif load_scenario(folder / "scenario") != scenario:
            raise InputError(
                f"{folder} holds games of another scenario, or of other settings. For a new class "
                f"give another --out. To go on with those games, run: "
                f"coplan classroom {folder / 'scenario'} --out {folder}"
            )
        for earlier in range(found or 1, FORMAT):
            db.executescript(_MIGRATIONS[earlier])
        code = "".join(secrets.choice(CODE_LETTERS) for _ in range(6))
        fresh = {"secret": secrets.token_hex(32), "code": code}
        stored = self.rows("SELECT name, value FROM settings")
        self.settings: dict[str, Any] = _DEFAULTS | {k: json.loads(value) for k, value in stored}
        for name in fresh.keys() - self.settings.keys():
            self.set(name, fresh[name])
        self.settings.setdefault("seed", int(self.sign("seed")[:7], 16))  # unless a lesson has one

    def close(self) -> None:
        """Let go of the folder."""
        self._db.close()

    def rows(self, query: str, *values: object) -> list[Any]:
        """The result of a query."""
        return self._db.execute(query, values).fetchall()

    def write(self, statement: str, *values: object) -> int:
        """Returns the id of the row that was added, if any."""
        with self.transaction():
            return self._db.execute(statement, values).lastrowid or 0

    def jot(self, statement: str, *values: object) -> None:
        """Write without waiting for the disk. That outlasts a kill, but maybe not a power cut."""
        self._db.execute("PRAGMA synchronous = NORMAL")
        try:
            self.write(statement, *values)
        finally:
            self._db.execute("PRAGMA synchronous = FULL")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All the writes within are stored, or none. Nothing may be awaited within."""
        if self._in_transaction:
            yield
            return
        self._in_transaction = True
        try:
            with self._db:
                yield
        finally:
            self._in_transaction = False

    def set(self, name: str, value: object) -> None:
        """Change a setting."""
        self.write("REPLACE INTO settings VALUES (?, ?)", name, json.dumps(value))
        self.settings[name] = value

    def add(
        self,
        game: int,
        decisions: Sequence[DecisionRecord],
        *,
        question: str | None = None,
        recorded: Sequence[str] = (),
        anew: bool = False,
    ) -> None:
        """Add decisions and lines of the recording, all or none.

        ``question`` is the id that a single decision answers. With ``anew``, the lines replace
        the earlier ones.
        """
        with self.transaction():
            self._db.executemany(
                "INSERT INTO decisions (game_id, question, decision) VALUES (?, ?, ?)",
                [(game, question, json.dumps(asdict(decision))) for decision in decisions],
            )
            if anew:
                self._db.execute("UPDATE recordings SET replaced = 1 WHERE game_id = ?", (game,))
            self._db.executemany(
                "INSERT INTO recordings (game_id, line) VALUES (?, ?)",
                [(game, line) for line in recorded],
            )

    def decisions(self, game: int) -> list[StoredDecision]:
        """A game's decisions in order, those that no longer count included."""
        query = (
            "SELECT decision, taken_back, set_aside FROM decisions WHERE game_id = ? ORDER BY id"
        )
        return [
            StoredDecision(DecisionRecord(**json.loads(text)), bool(back), bool(aside))
            for text, back, aside in self.rows(query, game)
        ]

    def recording(self, game: int) -> list[str]:
        """What the planners have said in a game."""
        query = "SELECT line FROM recordings WHERE game_id = ? AND NOT replaced ORDER BY id"
        return [line for (line,) in self.rows(query, game)]

    def undo(self, game: int, keep: int, mark: Literal["taken_back", "set_aside"]) -> None:
        """Mark all but the first so many of the decisions that count."""
        self.write(
            f"UPDATE decisions SET {mark} = 1 WHERE id IN (SELECT id FROM decisions WHERE "
            "game_id = ? AND NOT taken_back AND NOT set_aside ORDER BY id LIMIT -1 OFFSET ?)",
            game,
            keep,
        )

    def answer_to(self, game: int, question: str) -> DecisionRecord | None:
        """The decision that answered the question with this id, if any."""
        query = "SELECT decision FROM decisions WHERE game_id = ? AND question = ?"
        rows = self.rows(query, game, question)
        return DecisionRecord(**json.loads(rows[0][0])) if rows else None

    def sign(self, *parts: object) -> str:
        """A token that nobody can work out without this database."""
        key, message = self.settings["secret"].encode(), json.dumps(parts).encode()
        return hmac.digest(key, message, "sha256")[:16].hex()
