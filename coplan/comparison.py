"""Several protocols on one scenario."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from coplan.output import replacing_folder, write_text
from coplan.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Mapping[str, Result]):
    """The results of several protocols on one scenario, as a mapping from their names.

    Args:
        results: The results by name. The first is the baseline.
    """

    def __init__(self, results: Mapping[str, Result]) -> None:
        self._results = dict(results)

    def __getitem__(self, protocol: str) -> Result:
        return self._results[protocol]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        table, columns = self.table, ["cost_actual", "cost_estimated", "truck_km"]
        columns += [name for name in ("unserved", "overruns") if table[name].any()]
        return table[columns].round().to_string()

    def _repr_html_(self) -> str:
        from coplan.display.runs import comparison_html

        return comparison_html(self)

    @property
    def table(self) -> pd.DataFrame:
        """A row per protocol with the figures of its summary."""
        rows = [
            {
                k: v
                for k, v in result.summary.items()
                if isinstance(v, int | float) and k != "format"
            }
            for result in self.values()
        ]
        return pd.DataFrame(rows, index=pd.Index(list(self), name="protocol"))

    @property
    def side_payments(self) -> pd.DataFrame:
        """Each party's gain on the baseline, and the payments that leave nobody worse off."""
        from coplan.report.gains import side_payments

        return side_payments(self)

    def plot(self) -> "Figure":
        """Draw each protocol's actual cost, split into its parts."""
        from coplan.display.blocks import showable
        from coplan.report.costs import cost_breakdown

        return showable(cost_breakdown(self))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write a run folder for each protocol, and ``report.html``, into ``folder``.

        Results that coplan wrote there before are replaced. Returns the folder.
        """
        from coplan.report.comparison import comparison_report

        with replacing_folder(folder, "comparison") as staging:
            taken: Counter[str] = Counter()  # some file systems ignore letter case
            for label, result in self.items():
                name = file_name(label)
                taken[name.casefold()] += 1
                number = taken[name.casefold()]
                result.save(staging / (name if number == 1 else f"{name}~{number}"))
            write_text(staging / "report.html", comparison_report(self))
        return Path(folder)


def file_name(text: str) -> str:
    """A name as a single, harmless part of a path."""
    name = re.sub(r"[^\w=,.+-]+", "_", text).strip(".") or "_"
    return (
        name if len(name) <= 100 else f"{name[:91]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    )
