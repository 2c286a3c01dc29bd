"""The network twice over: as the FSOs know it, and as the LSPs do."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.transforms import Bbox

from coplan.report.diagram import mode_colours
from coplan.report.labels import NEAR, place_labels
from coplan.report.layout import Places, on_map, positions
from coplan.report.page import INK, MUTED, fixed_figure, plot_style
from coplan.report.phrases import Words, count, short
from coplan.scenario import Lane, Request, Road, Scenario, Service

MOST_NODES = 30
_GREY = "#b8c0c9"


def network(scenario: Scenario) -> dict[str, Figure]:
    """Figures by title, on one layout. Of a large network they show the busiest nodes."""
    nodes = _busiest(scenario)
    mapped = on_map(scenario, nodes)
    places, to_scale = mapped or positions(scenario, nodes), mapped is not None
    with plot_style():
        figures = (
            {"Roads and fleets, known to the FSOs": _roads(scenario, places, to_scale)}
            if scenario.roads
            else {}
        )
        lsps = "LSPs" if len(scenario.lsps) > 1 else "LSP"
        services = _services(scenario, places, to_scale)
        return figures | {f"Lanes and services, known to the {lsps}": services}


def caption(scenario: Scenario) -> str:
    """How the nodes were placed."""
    nodes = _busiest(scenario)
    if on_map(scenario, nodes) is None:
        return "This is a sketch from the distances, not a map."
    guessed = sum(node.id in nodes and node.lat is None for node in scenario.nodes)
    rest = f" Placed by distances, for want of coordinates: {count(guessed, 'node')}."
    return "Nodes stand at their coordinates, with north up. Lines do not follow the real way." + (
        rest if guessed else ""
    )


def _busiest(scenario: Scenario) -> list[str]:
    links: list[Request | Service] = [*scenario.requests, *scenario.services]
    use = Counter(node for link in links for node in (link.origin, link.destination))
    use.update(fleet.node for fleet in scenario.fleets)
    busiest = {n.id for n in sorted(scenario.nodes, key=lambda n: -use[n.id])[:MOST_NODES]}
    return [node.id for node in scenario.nodes if node.id in busiest]


def _roads(scenario: Scenario, places: Places, to_scale: bool) -> Figure:
    figure, axes = _map(places) if to_scale else _canvas(places)
    _join(axes, places, scenario.roads, "road")
    trucks: Counter[str] = Counter()
    for fleet in scenario.fleets:
        trucks[fleet.node] += fleet.trucks
    notes = {node: count(amount, "truck") for node, amount in trucks.items() if amount}
    _finish(axes, scenario, places, notes=notes, kinds=("terminal", "hub"))
    return figure


def _services(scenario: Scenario, places: Places, to_scale: bool) -> Figure:
    figure, axes = _map(places) if to_scale else _canvas(places)
    _join(axes, places, scenario.lanes, "truck lane")
    colours = mode_colours(scenario)
    lines = Counter(
        (s.mode, s.origin, s.destination)
        for s in scenario.services
        if s.origin in places and s.destination in places
    )
    modes = sorted({mode for mode, _, _ in lines})
    most = max(lines.values(), default=1)
    for (mode, origin, destination), departures in lines.items():
        arrow = FancyArrowPatch(
            places[origin],
            places[destination],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={0.1 + 0.12 * (modes.index(mode) % 4)}",
            mutation_scale=9,
            shrinkA=5,
            shrinkB=5,
            color=colours[mode],
            lw=(0.6 + 1.4 * departures / most) * (1 if len(lines) <= 12 else 0.6),
            zorder=2,
        )
        axes.add_artist(arrow)
    for mode in modes:
        axes.plot([], [], color=colours[mode], label=f" {short(mode)}")
    _finish(axes, scenario, places, notes={}, kinds=("terminal",))
    return figure


def _canvas(places: Places) -> tuple[Figure, Axes]:
    figure = fixed_figure(5.4, 3.4 if len(places) <= 12 else 4.6)
    axes = figure.add_axes((0.02, 0.08, 0.96, 0.92))
    xs, ys = zip(*places.values(), strict=True)
    pad = 0.04 + 0.14 * (max(ys) - min(ys))
    axes.set(xlim=(min(xs) - 0.2, max(xs) + 0.2), ylim=(min(ys) - pad, max(ys) + pad))
    axes.set_axis_off()
    return figure, axes


def _map(places: Places) -> tuple[Figure, Axes]:
    """A canvas on which a km is as long across as up, with a bar for the scale."""
    xs, ys = zip(*places.values(), strict=True)
    across, up = max(xs) - min(xs), max(ys) - min(ys)
    km = max(across / 4.0, up / 4.8)  # to an inch
    width, height = 5.4, max(2.6, up / km + 1.1)
    drawing = fixed_figure(width, height + 0.3)
    axes = drawing.add_axes((0, 0.3 / (height + 0.3), 1, height / (height + 0.3)))
    left, bottom = min(xs) + (across - width * km) / 2, min(ys) + (up - height * km) / 2
    axes.set(xlim=(left, left + width * km), ylim=(bottom, bottom + height * km))
    axes.set_axis_off()
    unit = 10 ** math.floor(math.log10(km))
    bar = max(step * unit for step in (1, 2, 5) if step * unit <= km)
    x, y = left + 0.1 * km, bottom + 0.1 * km
    axes.plot([x, x + bar], [y, y], color=MUTED, lw=1, marker="|", ms=4)
    axes.text(x + bar + 0.06 * km, y, f"{bar:,g} km", color=MUTED, size=7.5, va="center")
    return drawing, axes


def _join(axes: Axes, places: Places, links: Iterable[Road | Lane], label: str) -> None:
    pairs = sorted({tuple(sorted((link.origin, link.destination))) for link in links})
    gap = (float("nan"),) * 2
    points = [
        p for a, b in pairs if a in places and b in places for p in (places[a], places[b], gap)
    ]
    if points:
        width = 1.4 if len(points) < 100 else 0.5
        axes.add_line(
            Line2D(*zip(*points, strict=True), color=_GREY, lw=width, label=label, zorder=1)
        )


def _finish(
    axes: Axes, scenario: Scenario, places: Places, notes: dict[str, str], kinds: tuple[str, ...]
) -> None:
    """Add the nodes, each with its name where there is room for that, and the legend."""
    words, size = Words(scenario), 9 if len(places) <= 12 else 7.5
    shown = [node.id for node in scenario.nodes if node.kind in kinds and node.id in places]
    texts = {
        node: "\n".join(filter(None, (short(words.node(node)), notes.get(node)))) for node in shown
    }
    scale = 72 / axes.figure.dpi
    points = {node: tuple(scale * axes.transData.transform(places[node])) for node in shown}
    labels = place_labels(points, texts, size, within=Bbox(scale * axes.bbox.get_points()))
    for kind in kinds:
        nodes = [node.id for node in scenario.nodes if node.kind == kind and node.id in places]
        look: dict[str, Any] = (
            {"ms": 7, "c": INK} if kind == "terminal" else {"ms": 5, "c": MUTED, "mfc": "w"}
        )
        if nodes:
            axes.plot(
                *zip(*map(places.__getitem__, nodes), strict=True),
                "o",
                label=kind,
                zorder=3,
                **look,
            )
        for node in nodes:
            offset, gap = labels[node]
            pointer = {"arrowstyle": "-", "color": MUTED, "lw": 0.5, "shrinkA": 0, "shrinkB": 3}
            axes.annotate(
                texts[node],
                places[node],
                offset,
                textcoords="offset points",
                ha="center",
                va="center",
                arrowprops=pointer if gap > NEAR else None,
                color=look["c"],
                size=size,
                weight="bold" if node in notes else "normal",
                bbox={"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.8},
            )
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=5, fontsize=8)
