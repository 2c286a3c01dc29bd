"""The time-space diagram of trucks and containers: the paper's Fig. 8, with time running right."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coplan.errors import InputError
from coplan.report.costs import EMPTY, LEFT
from coplan.report.layout import line_up
from coplan.report.page import INK, MUTED, RULE, fixed_figure, plot_style
from coplan.report.phrases import Words, short
from coplan.report.strokes import (
    Stroke,
    container_strokes,
    missed_departures,
    timetable,
    truck_strokes,
)
from coplan.report.tours import nights
from coplan.runs.record import Run
from coplan.scenario import Scenario

__all__ = ["common_frame", "time_space"]

MOST_NODES, MOST_LABELS, MOST_LINES = 24, 12, 100
_REQUESTS = ("#0072b2", "#009e73", "#e6b400", "#cc79a7", "#56b4e9", "#6a51a3", "#999933", "#8c564b")
_TRUCKS = {
    "parked": ("parked trucks", "#b8c0c9"),
    "break": ("drivers on a break", "#44aa99"),
    "rest": ("drivers at rest", "#8878d8"),
    "empty": ("empty trucks", EMPTY),
    "loaded": ("loaded trucks", INK),
    "queuing": ("trucks at a shut gate", "#882255"),
}
_LAYERS = {"parked": 2, "break": 2.3, "rest": 2.6, "empty": 3, "loaded": 4, "queuing": 5}
_MODES = {"truck": INK, "barge": "#0072b2", "train": "#009e73"}
_WAITING, _MISSED, _NIGHT = "#ecd9a0", "#c1121f", "#e6e9f2"


class Key(NamedTuple):
    """An entry of the legend: a line, or a marker."""

    label: str
    colour: str
    shape: str = "line"  # or "dots", "band", or one of matplotlib's markers


@dataclass(frozen=True)
class Frame:
    """The axes, colours and scale that several diagrams have in common."""

    nodes: tuple[str, ...]
    nodes_left_out: int
    start: float
    end: float
    requests: dict[str, str]  # the colours of those followed; if none, containers go by mode
    modes: dict[str, str]
    most_trucks: int  # in one move
    most_containers: int
    keys: tuple[Key, ...]
    lines: int = 0  # those that travel, in the mean of the diagrams

    @property
    def is_tangle(self) -> bool:
        """Whether the diagrams have too many lines for the eye to follow one."""
        return self.lines > MOST_LINES


def mode_colours(scenario: Scenario) -> dict[str, str]:
    """A colour for trucks and for each mode of the timetable."""
    others = sorted({service.mode for service in scenario.services} - _MODES.keys())
    return _MODES | {mode: _REQUESTS[3 + i % 5] for i, mode in enumerate(others)}


def common_frame(results: Iterable[Run], requests: Sequence[str] | None = None) -> Frame:
    """Axes, colours and a scale that fit several runs, to pass to ``time_space``.

    Args:
        results: Runs of one scenario.
        requests: The ids of up to eight requests to follow, each in a colour of its own. By default
            all, if there are no more than that.
    """
    results = list(results)
    scenario = results[0].scenario
    followed = _followed(scenario, requests)
    orders = [r for r in scenario.requests if r.id in followed or not followed]
    start = min(r.announce for r in orders)
    last = max(r.release for r in orders)
    boxes = [s for r in results for s in container_strokes(r, last, followed)]
    end = max([last, *(s.end for s in boxes)])
    margin = 0.03 * (end - start) or 1.0
    trucks = [s for r in results for s in truck_strokes(r, end) if s.start < end]
    visits = Counter(node for s in boxes + trucks for node in (s.origin, s.destination))
    busiest = {node for node, _ in visits.most_common(MOST_NODES)}
    kinds = {s.kind for s in boxes + trucks}
    modes = {
        m: c for m, c in (mode_colours(scenario) | {"waiting": _WAITING}).items() if m in kinds
    }
    keys = [Key(*look) for kind, look in _TRUCKS.items() if kind in kinds]
    keys += [Key("between shifts", _NIGHT, "band")] if any(nights(scenario, start, end)) else []
    if followed:
        keys += [Key(f"containers of {short(id)}", colour) for id, colour in followed.items()]
        keys += [Key("due", MUTED, "d")] if any(r.due <= end + margin for r in orders) else []
    else:
        keys += [
            Key(f"containers {mode if mode == 'waiting' else f'by {short(mode)}'}", colour)
            for mode, colour in modes.items()
        ]
    keys += [Key("unused departure", MUTED, "dots")] if scenario.services else []
    keys += [Key("missed departure", _MISSED, "X")] if any(map(missed_departures, results)) else []
    keys += [Key("left behind", LEFT, "s")] if any(len(r.unserved) for r in results) else []
    return Frame(
        nodes=tuple(line_up(scenario, [n.id for n in scenario.nodes if n.id in busiest])),
        nodes_left_out=len(visits) - len(busiest),
        start=max(0.0, start - margin),
        end=end + margin,
        requests=followed,
        modes=modes,
        most_trucks=max((s.amount for s in trucks if s.origin != s.destination), default=0),
        most_containers=max((s.amount for s in boxes if s.origin != s.destination), default=0),
        keys=tuple(keys),
        lines=sum(s.origin != s.destination for s in boxes + trucks) // len(results),
    )


def _followed(scenario: Scenario, requests: Sequence[str] | None) -> dict[str, str]:
    ids = [request.id for request in scenario.requests]
    if requests is None:
        requests = ids if len(ids) <= len(_REQUESTS) else []
    if unknown := sorted(set(requests) - set(ids)):
        raise InputError(f"the scenario has no request {unknown[0]!r}")
    if len(requests) > len(_REQUESTS):
        raise InputError(f"a diagram follows at most {len(_REQUESTS)} requests")
    return dict(zip(requests, _REQUESTS, strict=False))


def time_space(
    result: Run, frame: Frame | None = None, *, legend: bool = True, words: Words | None = None
) -> Figure:
    """The time-space diagram of a run: where its trucks and containers were, and when.

    Args:
        result: The run.
        frame: From ``common_frame``. Runs that are drawn in the same one can be laid side by side.
        legend: Whether to draw the legend.
        words: Spells the times and names on the axes. It is internal.
    """
    words = words or Words(result.scenario)
    frame = frame or common_frame([result])
    panels = 1 if frame.requests or not result.scenario.fleets else 2
    names = [short(words.node(node)) for node in frame.nodes]
    # Margins in inches. Fixed ones keep the diagrams of a frame aligned.
    left = 0.2 + 0.072 * max(map(len, names), default=0)
    top = 0.1 * panels + (legend_height(frame) if legend else 0.0)
    rows = max(4, len(frame.nodes))
    width = 5.4 if frame.requests else 10.4
    height = top + 0.5 + panels * rows * (0.42 if frame.requests else 0.22)
    with plot_style():
        figure = fixed_figure(width, height)
        box = {"left": left / width, "right": 0.98, "top": 1 - top / height, "bottom": 0.5 / height}
        grid = figure.subplots(panels, squeeze=False, gridspec_kw=box | {"hspace": 1.3 / rows})[
            :, 0
        ]
        _draw(result, frame, words, trucks=grid[0], containers=grid[-1])
        if legend:
            figure.legend(
                handles=_handles(frame),
                loc="upper center",
                ncols=_columns(frame),
                fontsize=8,
                borderaxespad=0,
                borderpad=0.2,
            )
    return figure


def legend_height(frame: Frame) -> float:
    """The inches that the legend takes at the top of a diagram."""
    return 0.22 * math.ceil(len(frame.keys) / _columns(frame))


def _columns(frame: Frame) -> int:
    return 3 if frame.requests else 5


def _handles(frame: Frame) -> list[Line2D]:
    """The frame's legend, for ``Figure.legend``."""
    looks: dict[str, dict[str, Any]] = {
        "line": {"lw": 3},
        "dots": {"lw": 1, "ls": ":"},
        "band": {"lw": 9, "solid_capstyle": "butt"},
    }
    return [
        Line2D([], [], label=label, color=colour, **looks.get(shape, {"marker": shape, "ls": ""}))
        for label, colour, shape in frame.keys
    ]


def _draw(result: Run, frame: Frame, words: Words, trucks: Axes, containers: Axes) -> None:
    """Draw the trucks on one axes and the containers on another, or both on the same."""
    for axes in dict.fromkeys((trucks, containers)):
        names = [short(words.node(node)) for node in frame.nodes]
        axes.set_yticks(range(len(names)), names, color=INK, parse_math=False)
        axes.set(xlim=(frame.start, frame.end), ylim=(len(names) - 0.4, -0.6))
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y", color=RULE)
        axes.spines["left"].set_visible(False)
        for night in nights(result.scenario, frame.start, frame.end):
            axes.axvspan(*night, color=_NIGHT, lw=0, zorder=0)
    _time_axis(containers, frame, words)
    if trucks is not containers:
        trucks.set_xticks([])
        trucks.spines["bottom"].set_visible(False)
        for axes, title in (trucks, "trucks"), (containers, "containers"):
            axes.set_title(title, y=1, pad=2, size=8.5, color=MUTED, style="italic")
    _draw_services(containers, result, frame)
    widest = 5.0 if frame.requests else 3.0
    lines: dict[tuple[Axes, float, str, float], list[Stroke]] = defaultdict(list)
    fleet = [s for s in truck_strokes(result, frame.end) if s.start < frame.end]
    for s in fleet:
        width = _width(s.amount, frame.most_trucks, widest)
        on_road = s.origin != s.destination and s.span[0] == s.span[1]  # there it must stand out
        width = max(width, 2.0) if on_road else width
        lines[trucks, _LAYERS[s.kind], _TRUCKS[s.kind][1], width].append(s)
    for s in container_strokes(result, frame.end, frame.requests):
        colour = frame.requests[s.request] if frame.requests else frame.modes[s.kind]
        layer: float = 5 if frame.requests else 2 if s.kind == "waiting" else 3
        lines[containers, layer, colour, _width(s.amount, frame.most_containers, 3.0)].append(s)
    for (axes, layer, colour, width), strokes in lines.items():
        _plot(axes, frame, strokes, color=colour, lw=width, zorder=layer)
    if frame.requests and (empty := [s for s in fleet if s.kind == "empty" and s.span == (0, 1)]):
        s = max(empty, key=lambda s: (s.amount, -s.start))
        _label(trucks, frame, s, f"{s.amount:,} empty", rows=0.5, color=EMPTY, va="center")
    for time, id, node in result.unserved[["time", "request", "node"]].to_numpy():
        if node in frame.nodes and (id in frame.requests or not frame.requests):
            row = frame.nodes.index(node) + _shift(frame, id)
            containers.plot(time, row, "s", c=LEFT, mec="white", mew=0.6, zorder=8)
    for r in result.scenario.requests:
        if r.id in frame.requests and r.destination in frame.nodes and r.due <= frame.end:
            row = frame.nodes.index(r.destination) + _shift(frame, r.id)
            containers.plot(r.due, row, "d", c=frame.requests[r.id], mec="w", mew=0.5, zorder=6)


def _draw_services(axes: Axes, result: Run, frame: Frame) -> None:
    services = {
        id: Stroke(
            kind=s.mode,
            origin=s.origin,
            destination=s.destination,
            start=s.departure,
            end=s.arrival,
            amount=0,
        )
        for id, s in timetable(result).items()
        if frame.start <= s.departure < frame.end
    }
    used, few = set(result.container_moves["service"]), len(services) <= MOST_LABELS
    unused = [s for id, s in services.items() if id not in used]
    _plot(axes, frame, unused, color=MUTED, lw=0.8, ls=":", alpha=1 if few else 0.6, zorder=1)
    onward = {s.id for s in result.scenario.services if s.call > 1}
    for id, s in services.items() if few else ():
        if id not in onward:
            _label(axes, frame, s, short(id, 16), rows=3.5, color=MUTED, va="bottom")
    missed = [s for s in missed_departures(result) if s.origin in frame.nodes]
    times, rows = [s.departure for s in missed], [frame.nodes.index(s.origin) for s in missed]
    axes.plot(times, rows, "X", color=_MISSED, mec="white", mew=0.6, ms=9, zorder=8)


def _label(axes: Axes, frame: Frame, s: Stroke, text: str, rows: float, **look: Any) -> None:
    """Write beside a stroke, so many rows from its start, or less if it is short."""
    if s.origin in frame.nodes and s.destination in frame.nodes:
        first, last = frame.nodes.index(s.origin), frame.nodes.index(s.destination)
        along = min(rows, abs(last - first) - 0.6) / abs(last - first)
        at = s.start + along * (s.end - s.start), first + along * (last - first)
        look |= {"size": 8, "parse_math": False, "zorder": 7, "clip_on": True}
        axes.annotate(text, at, (6, 0), textcoords="offset points", **look)


def _plot(axes: Axes, frame: Frame, strokes: list[Stroke], **look: Any) -> None:
    """All strokes of one look make a single broken line, which keeps an SVG small."""
    rows = {node: row for row, node in enumerate(frame.nodes)}
    x: list[float] = []
    y: list[float] = []
    for s in strokes:
        if s.origin in rows and s.destination in rows:
            shift = _shift(frame, s.request)
            x += [s.start, s.end, math.nan]
            first, last = rows[s.origin] + shift, rows[s.destination] + shift
            y += [*(first + share * (last - first) for share in s.span), math.nan]
    axes.add_artist(Line2D(x, y, solid_capstyle="round" if frame.requests else "butt", **look))


def _shift(frame: Frame, request: str) -> float:
    """Followed requests run a little above and below the trucks' row, so that all stay visible."""
    if request not in frame.requests:
        return 0.0
    level, side = divmod(list(frame.requests).index(request), 2)
    return (1 if side else -1) * (0.14 + 0.09 * level)


def _width(amount: int, most: int, widest: float) -> float:
    """A few widths, up to ``widest`` for the largest move and a little more for larger stocks."""
    return max(0.6, round(2.5 * widest * min(2.0, amount / (most or amount)) ** 0.7) / 2.5)


def _time_axis(axes: Axes, frame: Frame, words: Words) -> None:
    """Ticks at round hours, or at round clock times if the scenario has a start."""
    time = words.calendar
    start = time.start and time.clock(0)
    least = (frame.end - frame.start) / ((7 if start else 9) if frame.requests else 14)
    step = next((s for s in (0.5, 1, 2, 4, 6, 12) if s >= least), 24 * math.ceil(least / 24))
    clock = start.hour + start.minute / 60 + start.second / 3600 if start else 0.0
    slack = 1 if time.zone else 0  # a change of the clocks moves ticks by up to an hour
    low, high = frame.start + clock - slack, frame.end + clock + slack
    ticks = range(math.ceil(low / step), int(high / step) + 1)
    hours = [tick * step - clock for tick in ticks]
    if start:
        real = {time.hours(time.clock(0, later=h)) for h in hours}
        hours = sorted(h for h in real if frame.start <= h <= frame.end)
        axes.set_xticks(hours, [words.tick(h) for h in hours], size=8)
    else:
        axes.set_xticks(hours, [f"{h:g}" for h in hours])
        axes.set_xlabel("hour", labelpad=2)
