"""A question while it waits for its answer: its timer and its draft."""

import asyncio
import json
import time
from collections.abc import Callable
from typing import Any

from coplan.classroom.forms.fields import Refused, Values, checked
from coplan.classroom.forms.question import Question
from coplan.classroom.server.participants import Participant
from coplan.classroom.server.store import Store


class OpenQuestion:
    """Pages know it by its ``id``, which is the same after a restart."""

    def __init__(self, id: str, question: Question[Any, Any], store: Store) -> None:
        self.id, self.question, self._store = id, question, store
        self.since = time.monotonic()
        self._timer: asyncio.TimerHandle | None = None
        self._drafts: dict[str, Values] = {}  # by participant; one at most
        query = "SELECT participant, draft FROM drafts WHERE question = ?"
        for participant, text in store.rows(query, id):
            try:
                question.read(values := json.loads(text))
            except Refused:  # the form has changed since
                continue
            self._drafts[participant] = values

    @property
    def seconds_left(self) -> float | None:
        """The time until the decision is made for the student, if there is a limit."""
        if self._timer is None:
            return None
        return round(max(0.0, self._timer.when() - asyncio.get_running_loop().time()), 1)

    def start_timer(self, seconds: float, time_out: Callable[["OpenQuestion"], None]) -> None:
        """Set a time limit, unless one is running."""
        self._timer = self._timer or asyncio.get_running_loop().call_later(seconds, time_out, self)

    def stop_timer(self) -> None:
        """Lift the time limit."""
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def draft_of(self, student: Participant | None) -> Values | None:
        """The last possible form that this student has filled in."""
        return self._drafts.get(student.id) if student else None

    def keep_draft(self, student: Participant, values: Values) -> None:
        """Note a form that is possible as it stands."""
        draft = checked(self.question.sections, values)
        if draft != self.draft_of(student):
            row = self.id, student.id, json.dumps(draft)
            self._store.jot("REPLACE INTO drafts VALUES (?, ?, ?)", *row)
            self._drafts = {student.id: draft}
