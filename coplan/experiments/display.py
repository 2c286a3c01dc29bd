"""An experiment in a notebook: its findings, what failed, and its first measure."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from coplan.display import blocks
from coplan.experiments.figures import describe
from coplan.experiments.findings import interval
from coplan.report.page import number
from coplan.report.phrases import count


def experiment_html(
    name: str,
    *,
    runs: pd.DataFrame,
    comparisons: pd.DataFrame,
    findings: Sequence[str],
    warnings: Sequence[str],
    plots: Mapping[str, Figure],
) -> str:
    """``plots`` has the figures to show, by their descriptions."""
    title = "Experiment" if name == "experiment" else f"Experiment {name}"
    return blocks.output(
        f"{title}: {count(len(runs), 'run')}",
        blocks.points(findings),
        blocks.warnings([*_cautions(runs), *warnings]),
        *(blocks.picture(figure, description) for description, figure in plots.items()),
        blocks.table(_differences(comparisons), rest="are in comparisons"),
    )


def _cautions(runs: pd.DataFrame) -> Iterator[str]:
    failed = runs[runs["status"] != "ok"]
    for protocol, amount in Counter(failed["protocol"]).items():
        first = failed.loc[failed["protocol"] == protocol, "error"].iloc[0]
        yield f"{count(amount, 'run')} of {protocol} failed, the first with: {first}"
    if "solver_limits" in runs and (cut_short := int((runs["solver_limits"] > 0).sum())):
        yield f"the solver cut a plan short in {count(cut_short, 'run')}: see runs.solver_limits"


def _differences(comparisons: pd.DataFrame) -> pd.DataFrame:
    """The paired differences in each part's first measure."""
    rows, first = [], dict[object, str]()
    for row in comparisons.to_dict("records"):
        measure = first.setdefault(row.get("part"), row["measure"])
        if (row["measure"], row["statistic"]) != (measure, "mean"):
            continue
        label, digits = describe(measure)
        high = math.inf if pd.isna(row["ci_high"]) else row["ci_high"]
        rows.append(
            {
                "Part": row.get("part", ""),
                "Measure": label,
                "Protocol": row["protocol"],
                "Setting": row["setting"],
                "Mean": number(row["value"], digits),
                "Against": row[
                    "baseline" if row["baseline"] != row["protocol"] else "baseline_setting"
                ],
                "Difference": number(row["difference"], digits, signed=True),
                "95% interval": interval(row["ci_low"], high, digits),
                "Verdict": row["verdict"],
            }
        )
    frame = pd.DataFrame(rows)
    if frame.empty:
        return frame
    if frame["Measure"].nunique() == 1:
        frame = frame.rename(columns={"Mean": frame["Measure"][0]}).drop(columns="Measure")
    return frame.loc[:, (frame != "").any()]
