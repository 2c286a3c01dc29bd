"""Puts the data and the script into a page."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from coplan.report.page import POLICY, render
from coplan.report.phrases import Words, listed
from coplan.report.replay.data import packed, replay_data
from coplan.runs.record import Run

_GENERATOR = '<meta name="generator" content="coplan replay">'
_LAST = "controls.js"  # it starts the player, so it comes after all that it uses


class Player(NamedTuple):
    """The markup of a replay, and what its reader should be warned of."""

    title: str
    markup: Markup
    warnings: list[str]

    def page(self) -> str:
        """The page that holds this replay and nothing else."""
        return render(
            "report/replay/templates/page.html",
            title=self.title,
            player=self.markup,
            policy=policy(),
            generator=Markup(_GENERATOR),
        )


def player(
    runs: Mapping[str, Run],
    *,
    words: Words | None = None,
    pair: Sequence[str] | None = None,
    title: str = "",
) -> Player:
    """A replay to put in a page whose Content-Security-Policy is ``policy()``."""
    data = replay_data(runs, words, pair)
    warnings = [run["warning"] for run in data["runs"] if run["warning"]]
    markup = render(
        "report/replay/templates/player.html",
        title=title,
        data=htmlsafe_json_dumps(packed(data), separators=(",", ":"), allow_nan=False),
        script=Markup(_script()),
        warnings=warnings,
    )
    return Player(title, Markup(markup), warnings)


def replay_page(
    runs: Mapping[str, Run],
    *,
    words: Words | None = None,
    pair: Sequence[str] | None = None,
    title: str | None = None,
) -> str:
    """One HTML file that plays runs on a map, and works offline. Equal runs give equal bytes.

    Args:
        runs: The runs, by the labels that the page shows.
        words: Spells the times. By default they are dates, or hours if the scenario has no start.
        pair: The one or two runs that show at first. By default these are the first run, and the
            cheapest of the others.
        title: The page's heading. By default it names the scenarios.
    """
    return player(runs, words=words, pair=pair, title=title or title_of(runs)).page()


def title_of(runs: Mapping[str, Run]) -> str:
    """The names of the runs' scenarios."""
    return listed(list(dict.fromkeys(run.scenario.name for run in runs.values())), most=3)


def is_replay(path: Path) -> bool:
    """Whether a file is a page that ``replay_page`` made."""
    with path.open("rb") as file:
        return _GENERATOR.encode() in file.read(1000)


def policy() -> str:
    """The Content-Security-Policy of a page with a replay: its one script, and nothing remote."""
    digest = base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()
    return f"{POLICY}; script-src 'sha256-{digest}'"


@cache
def _script() -> str:
    """The files of ``scripts/`` in one block, so that their names stay out of the page's."""
    files = Path(__file__).with_name("scripts").glob("*.js")
    parts = (
        file.read_text(encoding="utf-8")
        for file in sorted(files, key=lambda file: (file.name == _LAST, file.name))
    )
    return '\n"use strict";\n{\n' + "\n".join(parts) + "}\n"
