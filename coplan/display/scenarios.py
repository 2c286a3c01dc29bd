"""A scenario in a notebook: its parties, its network and the top of each table."""

import pandas as pd
from markupsafe import Markup

from coplan.display import blocks
from coplan.files import scenario_warnings
from coplan.files.faults import listed
from coplan.files.reading.keys import as_tables, flatten
from coplan.report.network import caption, network
from coplan.report.phrases import count
from coplan.scenario import Scenario
from coplan.settings import Settings

_TOP = 5  # rows of each table


def scenario_html(scenario: Scenario) -> str:
    """Of the same size for any number of requests."""
    sizes = {
        "node": len(scenario.nodes),
        "departure": len(scenario.services),
        "truck": sum(fleet.trucks for fleet in scenario.fleets),
        "request": len(scenario.requests),
        "container": sum(request.volume for request in scenario.requests),
    }
    roles = {
        "Shippers": scenario.shippers,
        "Logistics providers (LSP)": scenario.lsps,
        "Barge and train operators (SSO)": scenario.ssos,
        "Truck operators (FSO)": scenario.fsos,
    }
    parties = [(role, listed(names, 6)) for role, names in roles.items() if names]
    figures = network(scenario) if scenario.nodes else {}
    drawings = (
        Markup('<div style="flex: 0 1 24em">{}{}</div>').format(
            blocks.text(title), blocks.picture(figure, title)
        )
        for title, figure in figures.items()
    )
    return blocks.output(
        f"Scenario {scenario.name}",
        blocks.text(", ".join(count(amount, thing) for thing, amount in sizes.items()) + "."),
        blocks.warnings(scenario_warnings(scenario)),
        blocks.table(pd.DataFrame(parties, columns=["Role", "Parties"])),
        Markup('<div style="display: flex; flex-wrap: wrap">{}</div>').format(
            Markup().join(drawings)
        ),
        blocks.text(caption(scenario)) if figures else Markup(),
        *_tables(scenario),
    )


def _tables(scenario: Scenario) -> list[Markup]:
    frames = scenario.to_frames()
    del frames["settings"]
    tables = [
        blocks.folded(
            f"{name} ({len(frame):,})",
            blocks.table(_used(frame), most=_TOP, rest=f"are in to_frames()[{name!r}]"),
        )
        for name, frame in frames.items()
        if len(frame)
    ]
    usual = dict(flatten(as_tables(Settings(name=scenario.name))))
    own = [
        (".".join(key), str(value))
        for key, value in flatten(as_tables(scenario.settings))
        if key not in usual or usual[key] != value
    ]
    if own:
        frame = pd.DataFrame(own, columns=["key", "value"])
        settings = blocks.table(frame, most=40, rest="are in settings")
        tables.append(blocks.folded(f"settings other than the defaults ({len(own)})", settings))
    return tables


def _used(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that are empty in every row."""
    return frame.loc[:, (frame.notna() & (frame != "")).any()]
