"""Opens the results of an experiment as they were written, whichever code wrote them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from coplan.errors import InputError
from coplan.experiments import archive
from coplan.experiments.analysis import Contrast, Family, Side
from coplan.experiments.findings import findings
from coplan.experiments.statistics import NAN, UNBOUNDED, Paired
from coplan.output import read_table
from coplan.output.folders import read_marker

_RUN_TEXT = ["protocol", "status", "error"]
_COMPARISON_TEXT = ["measure", "statistic", "protocol", "setting", "baseline", "verdict"]
_COMPARISON_NUMBERS = ["pairs", "value", "baseline_value", "ci_low", "ci_high", "p", "p_holm"]


@dataclass(frozen=True, repr=False, eq=False)
class StoredExperiment:
    """An experiment's results as they were written, whichever version wrote them.

    Attributes:
        folder: Where they are.
        runs: A row per run.
        comparisons: A row per paired comparison.
        warnings: Those of the input and the runs.
    """

    folder: Path
    runs: pd.DataFrame
    comparisons: pd.DataFrame
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<Experiment in {self.folder}: {len(self.runs)} runs, {len(self.failed)} failed>"

    def _repr_html_(self) -> str:
        from coplan.experiments.display import experiment_html

        return experiment_html(
            f"in {self.folder}",
            runs=self.runs,
            comparisons=self.comparisons,
            findings=self.findings,
            warnings=self.warnings,
            plots={},
        )

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of ``runs`` that have an error."""
        return self.runs[self.runs["status"] != "ok"]

    @property
    def report(self) -> Path:
        """The HTML report, with the plots."""
        return self.folder / archive.REPORT

    @property
    def earlier(self) -> list[Path]:
        """The folders with the results that these replaced, the oldest first."""
        return archive.earlier_folders(self.folder)

    @property
    def findings(self) -> list[str]:
        """What the stored comparisons of the first measure show, in words."""
        families: dict[str, Family] = {}
        for row in self.comparisons.to_dict("records"):
            part = f"[{row['part']}] " if "part" in row else ""
            main = families.setdefault(part, Family(row["measure"], "mean", []))
            is_main = (row["measure"], row["statistic"]) == (main.measure, main.statistic)
            if is_main and row["protocol"] != row["baseline"]:
                main.comparisons.append(_comparison(row))
        return [
            f"{part}{subject}: {text}"
            for part, family in families.items()
            for subject, text in findings(family)
        ]


def load_experiment(folder: str | PathLike[str]) -> StoredExperiment:
    """Open the results that an experiment wrote to ``folder``. Nothing is run or changed."""
    path, advice = Path(folder), "Give the folder that an experiment wrote."
    if not path.is_dir():
        raise InputError(f"{path} is no folder. {advice}")
    try:
        read_marker(path, "experiment", advice)
    except (InputError, OSError) as error:
        raise InputError(f"cannot show an experiment: {error}") from error
    if not (path / archive.RUNS).is_file():
        raise InputError(
            f"{path} has no {archive.RUNS}. If its experiment was stopped, run that again with "
            f"--out {path} to finish it."
        )
    runs = _table(path / archive.RUNS, text=_RUN_TEXT, numbers=[])
    compared = path / archive.COMPARISONS
    if compared.is_file() and not compared.read_bytes().strip():  # one protocol, and no sweep
        comparisons = pd.DataFrame()
    else:
        comparisons = _table(compared, text=_COMPARISON_TEXT, numbers=_COMPARISON_NUMBERS)
        if "percent_interval" in comparisons:
            _check(compared, comparisons, text=[], numbers=["percent_low", "percent_high"])
    warnings = archive.read_origin(path).get("warnings", [])
    return StoredExperiment(folder=path, runs=runs, comparisons=comparisons, warnings=warnings)


def _table(path: Path, text: list[str], numbers: list[str]) -> pd.DataFrame:
    table = read_table(path, [*text, "part", "baseline_setting"])
    _check(path, table, text, numbers)
    return table


def _check(path: Path, table: pd.DataFrame, text: list[str], numbers: list[str]) -> None:
    for column in text + numbers:
        if column not in table:
            raise InputError(f"{path} is not as coplan wrote it: the column {column} is missing")
        if column in numbers and len(table) and table[column].dtype.kind not in "if":
            raise InputError(f"{path} is not as coplan wrote it: the column {column} holds text")


def _comparison(row: dict[Any, Any]) -> Contrast:
    # A table without this column has percent intervals that ignore the baseline's own noise.
    kind, shares = row.get("percent_interval"), (NAN, NAN)
    if kind == "bounded":
        shares = row["percent_low"] / 100, row["percent_high"] / 100
    elif kind == "unbounded":
        shares = UNBOUNDED
    paired = Paired(
        n=row["pairs"],
        value=row["value"],
        reference=row["baseline_value"],
        low=row["ci_low"],
        high=row["ci_high"],
        p=row["p"],
        identical=row["verdict"] == "identical",
        share_low=shares[0],
        share_high=shares[1],
    )
    side, reference = (Side(row[key], (), row["setting"]) for key in ("protocol", "baseline"))
    return Contrast(side, reference, paired, row["p_holm"])
