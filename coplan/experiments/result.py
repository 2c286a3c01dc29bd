"""What an experiment gives: its tables, findings, plots and report."""

import logging
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from coplan.errors import InputError
from coplan.experiments import archive, fingerprint
from coplan.experiments.analysis import Analysis
from coplan.experiments.design import Design
from coplan.experiments.figures import PARTY_PROFIT, PROFIT, figure_of
from coplan.experiments.spec import Study
from coplan.experiments.task import Outcome
from coplan.experiments.trade_offs import trade_off
from coplan.output import claim_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger("coplan.experiment")


class ExperimentResult:
    """What ``coplan.experiment`` gives: its tables, findings, plots and report.

    Attributes:
        runs: A row per run, as in ``runs.csv``.
        comparisons: A row per paired comparison, as in ``comparisons.csv``.
        warnings: Those about the input, and then those that the runs gave.
    """

    def __init__(
        self,
        study: Study,
        designs: list[Design],
        outcomes: Mapping[str, Outcome],
        warnings: list[str],
    ) -> None:
        self._study = study
        self._parts = {design.spec.name: Analysis(design, outcomes) for design in designs}
        self.run_warnings = list(
            dict.fromkeys(text for analysis in self._parts.values() for text in analysis.warnings)
        )
        self.warnings = warnings + self.run_warnings
        self._swept = dict.fromkeys(key for design in designs for key in design.sweep)
        self.runs = pd.DataFrame(self._rows())
        for key in self._swept:
            if self.runs[key].hasnans:  # other parts leave gaps, which would turn 25 into 25.0
                self.runs[key] = self.runs[key].convert_dtypes()
        self.comparisons = pd.DataFrame(
            [self._part(n) | record for n, a in self._parts.items() for record in a.records()]
        )

    def __repr__(self) -> str:
        return f"<Experiment {self._study.name}: {len(self.runs)} runs, {len(self.failed)} failed>"

    def _repr_html_(self) -> str:
        from coplan.experiments.display import experiment_html

        part, analysis = next(iter(self._parts.items()))
        measure = analysis.design.measures[0]
        has_figures = any(measure in outcome.figures for _, outcome in analysis.runs)
        return experiment_html(
            self._study.name,
            runs=self.runs,
            comparisons=self.comparisons,
            findings=self.findings,
            warnings=self.warnings,
            plots={f"{measure} in {part}": self.plot(measure)} if has_figures else {},
        )

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of ``runs`` that have an error."""
        return self.runs[self.runs["status"] != "ok"]

    @property
    def findings(self) -> list[str]:
        """What the comparisons of the first measure show, in words."""
        from coplan.experiments.findings import findings

        return [
            f"{f'[{name}] ' if self._part(name) else ''}{subject}: {text}"
            for name, analysis in self._parts.items()
            for subject, text in findings(analysis.between_protocols[0])
        ]

    def plot(
        self, measure: str = "cost_actual", setting: str | None = None, part: str | None = None
    ) -> "Figure":
        """Plot a measure against a swept setting, with a line per protocol.

        Args:
            measure: A column of ``runs``.
            setting: The swept key; by default the first.
            part: Of an experiment with parts, the one to plot; by default the first.
        """
        from coplan.display.blocks import showable
        from coplan.experiments.plots import plot_measure

        analysis, key = self._to_plot([measure], setting, part)
        return showable(plot_measure(analysis, measure, key))

    def plot_trade_off(
        self, x: str, y: str, setting: str | None = None, part: str | None = None
    ) -> "Figure":
        """Plot one measure against another, with a line per protocol through a swept setting.

        Args:
            x: The column of ``runs`` that goes across.
            y: The one that goes up.
            setting: The swept key; by default the first.
            part: Of an experiment with parts, the one to plot; by default the first.
        """
        from coplan.display.blocks import showable
        from coplan.experiments.plots import plot_trade_off

        analysis, key = self._to_plot([x, y], setting, part)
        return showable(plot_trade_off(trade_off(analysis, x, y, key)))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write ``runs.csv``, ``comparisons.csv`` and ``report.html`` into ``folder``.

        Results of other code or settings that are in the folder go to ``earlier/N`` within it.
        """
        from coplan.experiments.report import report_html

        path = claim_folder(folder, "experiment")
        page = report_html(self._study, list(self._parts.values()), self.warnings)
        identity, failed = self._fingerprint(), len(self.failed)
        if kept := archive.keep_earlier(path, identity, failed):
            _log.warning(
                "The earlier tables and report differ from these, and are kept in %s", kept
            )
        archive.write_results(
            path,
            runs=self.runs,
            comparisons=self.comparisons,
            page=page,
            fingerprint=identity,
            failed=failed,
            warnings=self.warnings,
        )

    def _to_plot(
        self, measures: list[str], setting: str | None, part: str | None
    ) -> tuple[Analysis, str | None]:
        """The part and its swept setting, once all names are found to be known."""
        analysis = self._parts[_choose("part", part, list(self._parts))]
        figures = dict.fromkeys(name for _, outcome in analysis.runs for name in outcome.figures)
        for measure in measures:
            _choose("measure", measure, list(figures))
        swept = list(analysis.swept)
        return analysis, _choose("setting", setting, swept) if setting or swept else None

    def _fingerprint(self) -> str:
        """Covers the runs, what is asked of them, and the code that draws up the answer."""
        parts = [
            (
                [(run.protocol, run.replication, run.cell, run.task.key) for run in d.runs],
                (d.spec.name, d.spec.title, d.spec.description, d.sweep, d.measures, d.pairs),
                d.spec.trade_offs,
            )
            for d in (analysis.design for analysis in self._parts.values())
        ]
        heading = self._study.title, self._study.description
        return fingerprint.digest(fingerprint.source_digest(readers=True), heading, parts)

    def _part(self, name: str) -> dict[str, str]:
        return {"part": name} if len(self._parts) > 1 else {}

    def _rows(self) -> Iterator[dict[str, Any]]:
        parties = {k: v for part in self._parts.values() for k, v in part.parties.items()}
        profits = [PROFIT + role for role in dict.fromkeys(parties.values())]
        profits += [PARTY_PROFIT + party for party in parties]
        for name, analysis in self._parts.items():
            for planned, outcome in analysis.runs:
                figures = outcome.figures
                yield {
                    **self._part(name),
                    "protocol": planned.protocol,
                    "replication": planned.replication,
                    **self._swept | dict(zip(analysis.design.sweep, planned.cell, strict=True)),
                    "seed": planned.seed,
                    "status": "failed" if outcome.error else "ok",
                    "error": outcome.error,
                    **{k: v for k, v in figures.items() if not k.startswith(PARTY_PROFIT)},
                    **{measure: figure_of(figures, measure) for measure in profits if figures},
                }


def _choose(what: str, name: str | None, names: list[str]) -> str:
    if name is not None and name not in names:
        raise InputError(f"unknown {what} {name!r}. There are: {', '.join(names) or 'none'}.")
    return names[0] if name is None else name
