"""What an assessment gives, and its folder."""

import json
import logging
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from coplan.assessment.bench import Bench
from coplan.assessment.display import assessment_html
from coplan.assessment.report import plot_gains, report_html
from coplan.assessment.verdicts import figure, verdicts
from coplan.display.blocks import showable
from coplan.experiments.archive import REPORT, RUNS, put_aside
from coplan.output import claim_folder, write_table, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY = "assessment.json"
_log = logging.getLogger("coplan.experiment")


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """What ``coplan.assess`` has found out about a contract.

    Attributes:
        summary: The figures, as in ``assessment.json``.
        runs: A row for each run, with what the parties did in it.
    """

    summary: dict[str, Any]
    runs: pd.DataFrame

    def __repr__(self) -> str:
        costs = (figure(self.summary[x]["cost_percent"], "%") for x in ("obedient", "strategic"))
        return "<Assessment of {}: cost {} if all obey, {} on their best strategies>".format(
            self.summary["protocol"], *costs
        )

    def _repr_html_(self) -> str:
        return assessment_html(self.summary)

    @property
    def verdicts(self) -> dict[str, str]:
        """The findings in words, by question."""
        return verdicts(self.summary)

    def plot(self) -> "Figure":
        """Cost, CO₂ and each party's gain, with obedient parties and on their best strategies."""
        return showable(plot_gains(self.summary))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write ``assessment.json``, ``runs.csv`` and ``report.html`` into ``folder``.

        Another assessment that is in the folder goes to ``earlier/N`` within it.
        """
        path, page = claim_folder(folder, "assessment"), report_html(self.summary)
        text = json.dumps(self.summary, indent=2, allow_nan=False) + "\n"
        if (path / SUMMARY).is_file() and (path / SUMMARY).read_text("utf-8", "replace") != text:
            kept = put_aside(path, (SUMMARY, RUNS, REPORT), "assessment")
            _log.warning("The earlier assessment differs from this one, and is kept in %s", kept)
        write_table(path / RUNS, self.runs)
        write_text(path / REPORT, page)
        write_text(path / SUMMARY, text)
        return path


def runs_table(bench: Bench) -> pd.DataFrame:
    """A row for each run, with what the parties did in it."""
    return pd.DataFrame(
        {
            "protocol": bench.entry(play).label,
            "use": play.on.use,
            "replication": play.on.number,
            "seed": bench.sets.seed_of(play.on),
            "deviations": "; ".join(f"{one.party} {one.words}" for one in sorted(play.profile)),
            "status": "failed" if outcome.error else "ok",
            "error": outcome.error,
            "warnings": "; ".join(outcome.warnings),
            **outcome.figures,
        }
        for play, outcome in bench.played.items()
    )
