"""Plots of an experiment: a measure's level beside its paired difference, and trade-offs."""

import itertools
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coplan.experiments.analysis import Analysis
from coplan.experiments.figures import describe
from coplan.experiments.statistics import Paired, Sample, paired_means
from coplan.experiments.trade_offs import TradeOff
from coplan.report.page import MUTED, plot_style, protocol_colours

_DOT: dict[str, Any] = {"markersize": 6, "markeredgewidth": 0, "alpha": 0.35}


def plot_measure(analysis: Analysis, measure: str, key: str | None) -> Figure:
    """Against one swept setting, averaged over the others; or by protocol if ``key`` is None."""
    design = analysis.design
    labels, colours = design.labels, protocol_colours(design.labels)
    values = design.sweep[key] if key else [""]
    groups = [analysis.at(key, value) if key else design.cells for value in values]
    samples = {p: [analysis.sample(measure, p, cells) for cells in groups] for p in labels}
    pairs = {
        p: [paired_means(a, b) for a, b in zip(samples[p], samples[design.baseline], strict=True)]
        for p in labels
        if p != design.baseline
    }
    relative = _has_percentages([pair for row in pairs.values() for pair in row])
    ordered = all(isinstance(value, int | float) for value in values)
    markers = dict(zip(labels, itertools.cycle("osD^vP"), strict=False))
    with plot_style():
        figure = Figure(figsize=(10.4 if pairs else 6, 3.4))
        level, *rest = figure.subplots(1, 2 if pairs else 1, squeeze=False)[0]
        for index, label in enumerate(labels):
            offset = (index - (len(labels) - 1) / 2) * min(0.12, 0.6 / len(labels))
            x = np.arange(len(values)) + offset if key else np.array([index])
            style: dict[str, Any] = {"color": colours[label], "marker": markers[label], "ms": 4.5}
            for at, sample in zip(x, samples[label], strict=True):
                level.plot([at] * len(sample[:50]), sample[:50], ".", color=colours[label], **_DOT)
            means = [paired_means(sample, sample).value for sample in samples[label]]
            level.plot(x, means, linewidth=1.3 if ordered else 0, **style)
            if label in pairs:
                ends = _ends(pairs[label], relative)
                rest[0].vlines(x, ends[:, 1], ends[:, 2], color=colours[label], linewidth=1.3)
                rest[0].plot(x, ends[:, 0], linewidth=0, **style)
        level.set_title(f"{describe(measure)[0]}: mean and single replications")
        for axes in rest:
            axes.axhline(0, color=MUTED, linewidth=0.8)
            unit = " in %" if relative else ""
            axes.set_title(f"Difference to {_short([design.baseline])[0]}{unit}, with 95% interval")
        for axes in (level, *rest):
            _label_axis(axes, key, values if key else labels)
        if key:
            handles = [Line2D([], [], color=colours[p], marker=markers[p], ms=4.5) for p in labels]
            figure.legend(handles, _short(labels), loc="outside lower center", ncols=5)
    return figure


def plot_trade_off(found: TradeOff) -> Figure:
    """A colour per protocol, and a marker per value of the setting. The far axes give the means."""
    colours, own = protocol_colours(found.lines), found.lines[found.baseline]
    every = [point for line in found.lines.values() for point in line]
    x_relative = _has_percentages([point.x for point in every])
    y_relative = _has_percentages([point.y for point in every])
    ordered = all(isinstance(point.value, int | float) for point in own)
    order = sorted(range(len(own)), key=lambda index: own[index].value) if ordered else []
    markers = list(itertools.islice(itertools.cycle("os^DvPX<>*"), len(own)))
    with plot_style():
        figure = Figure(figsize=(10.4, 5.6))
        axes = figure.subplots()
        axes.axhline(0, color=MUTED, linewidth=0.8)
        axes.axvline(0, color=MUTED, linewidth=0.8)
        for label, line in found.lines.items():
            x, x_low, x_high = _ends([point.x for point in line], x_relative).T
            y, y_low, y_high = _ends([point.y for point in line], y_relative).T
            bars: dict[str, Any] = {"color": colours[label], "linewidth": 0.9, "alpha": 0.4}
            axes.hlines(y, x_low, x_high, **bars)
            axes.vlines(x, y_low, y_high, **bars)
            axes.plot(x[order], y[order], color=colours[label], linewidth=1.6, label=label)
            for across, up, marker in zip(x, y, markers, strict=True):
                axes.plot(across, up, marker, color=colours[label], ms=7, mec="white", zorder=3)
        _label_difference(axes, "x", found.x, mean=found.origin.x.reference, relative=x_relative)
        _label_difference(axes, "y", found.y, mean=found.origin.y.reference, relative=y_relative)
        axes.set_xlim(_view(_ends([point.x for point in every], x_relative)))
        axes.set_ylim(_view(_ends([point.y for point in every], y_relative)))
        axes.grid()
        axes.set_title(f"Against {_short([found.baseline])[0]}{found.at}, with 95% intervals")
        handles = [Line2D([], [], color=colour, linewidth=2.5) for colour in colours.values()]
        figure.legend(handles, _short(list(colours)), loc="outside right upper")
        if found.key:
            handles = [Line2D([], [], color=MUTED, marker=m, linewidth=0) for m in markers]
            values = _short([str(point.value) for point in own])
            figure.legend(handles, values, title=found.key, loc="outside right lower")
    return figure


def _has_percentages(pairs: list[Paired]) -> bool:
    """Whether all differences can be drawn in percent, with their intervals."""
    return all(abs(pair.reference) > 1e-9 and not pair.unbounded for pair in pairs if pair.n)


def _ends(pairs: list[Paired], relative: bool) -> Sample:
    """A row per pair: the difference, and the two ends of its interval."""
    if relative:
        return np.array([(100 * p.share, 100 * p.share_low, 100 * p.share_high) for p in pairs])
    return np.array([(p.difference, p.low, p.high) for p in pairs])


def _view(ends: Sample) -> tuple[float, float]:
    """The range to show. Bars are cut where they would leave the points less than a third of it."""
    points, bars = np.append(ends[:, 0], 0.0), np.append(ends, 0.0)
    first, last = np.nanmin(points), np.nanmax(points)
    spread = last - first or np.inf
    low, high = max(np.nanmin(bars), first - spread), min(np.nanmax(bars), last + spread)
    margin = 0.04 * (high - low) or 1.0
    return low - margin, high + margin


def _label_difference(axes: Axes, side: str, measure: str, *, mean: float, relative: bool) -> None:
    """Name an axis of differences from ``mean``, and put the levels on the opposite side."""
    name = describe(measure)[0]
    axes.set(**{f"{side}label": f"{name}: difference{' in %' if relative else ''}"})
    if np.isnan(mean):
        return
    unit = abs(mean) / 100 if relative else 1.0
    scale: Any = (lambda change: mean + unit * change), (lambda level: (level - mean) / unit)
    if side == "x":
        axes.secondary_xaxis("top", functions=scale).set_xlabel(name)
    else:
        axes.secondary_yaxis("right", functions=scale).set_ylabel(name)


def _label_axis(axes: Axes, key: str | None, values: list[Any]) -> None:
    names = _short([str(value) for value in values])
    crowded = len(names) * max(map(len, names)) > 55
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
    axes.set_xticks(range(len(names)), names, **slant)
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.set_xlabel(key or "")
    axes.grid(axis="y")


def _short(names: list[str]) -> list[str]:
    """A long name loses its files, if all can still be told apart, and then its middle."""
    bare = [re.sub(r"[^+,=]*\.py:", "", name) if len(name) > 24 else name for name in names]
    names = bare if len(set(bare)) == len(names) else names
    return [name if len(name) <= 24 else f"{name[:9]}…{name[-14:]}" for name in names]
