"""A run, live in Mesa's SolaraViz. Install coplan[viz], then: solara run examples/live_view.py"""

import networkx as nx
import numpy as np
import solara
from matplotlib.figure import Figure
from mesa.visualization import SolaraViz, make_plot_component

import coplan

COLOURS = {"truck": "#1d2733", "barge": "#0072b2", "train": "#009e73", "empty truck": "#d55e00"}
COSTS = ["cost_actual", "cost_scheduled", "cost_driving", "cost_handling", "cost_delay"]


class Live(coplan.Simulation):
    """Keeps the result of the last whole epoch, since Solara may draw while it steps."""

    def __init__(self, scenario="rhine", protocol="coplanning"):
        super().__init__(scenario, protocol)
        self.shown = self.now, self.result()
        self.places = places_of(self.shown[1].scenario)

    def step(self):
        super().step()
        self.shown = self.now, self.result()


def places_of(scenario):
    """Each node at its coordinates, or else where the distances put it."""
    if all(node.lat is not None for node in scenario.nodes):
        squeeze = np.cos(np.radians(scenario.nodes[0].lat))
        return {node.id: np.array([node.lon * squeeze, node.lat]) for node in scenario.nodes}
    graph = nx.Graph()
    graph.add_nodes_from(node.id for node in scenario.nodes)
    for link in *scenario.services, *scenario.lanes, *scenario.roads:
        graph.add_edge(link.origin, link.destination, weight=(1 + link.km) ** 0.5)
    return nx.kamada_kawai_layout(graph)


def under_way(result, now):
    """Containers and empty trucks between two nodes, with the share of the way that is done."""
    empty = result.truck_moves.query("containers == 0")
    for moves in result.container_moves, empty.assign(mode="empty truck", volume=empty["trucks"]):
        moving = moves[(moves["departure"] <= now) & (now <= moves["arrival"])]
        drives = moving.groupby(["mode", "origin", "destination", "departure", "arrival"])
        for (mode, origin, destination, departure, arrival), rows in drives:
            done = (now - departure) / ((arrival - departure) or 1)
            yield mode, origin, destination, done, rows["volume"].sum()


def map_of(model):
    (now, result), at = model.shown, model.places
    scenario, summary = result.scenario, result.summary
    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    axes = figure.subplots()
    for ends in {frozenset((x.origin, x.destination)) for x in scenario.roads + scenario.services}:
        axes.plot(*np.transpose([at[end] for end in ends]), color="#dde2e8", zorder=0)
    for node in scenario.nodes:
        if node.kind == "terminal":
            axes.plot(*at[node.id], "s", color="#8a94a0", markersize=4)
            axes.annotate(node.id, at[node.id], (4, 4), textcoords="offset points", size=8)
    for mode, origin, destination, done, volume in under_way(result, now):
        place = (1 - done) * at[origin] + done * at[destination]
        axes.scatter(*place, s=20 + 6 * volume, color=COLOURS.get(mode), alpha=0.8, zorder=3)
    for mode, colour in COLOURS.items():
        axes.plot([], [], "o", color=colour, label=mode)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    axes.set_title(f"Hour {now:g}: {summary['delivered']} of {summary['containers']} delivered")
    axes.set_aspect("equal")
    axes.set_axis_off()
    return solara.FigureMatplotlib(figure, format="png")


def choice(label, values):
    return {"type": "Select", "label": label, "value": values[0], "values": values}


page = SolaraViz(
    Live(),
    components=[map_of, make_plot_component(COSTS)],
    model_params={
        "scenario": choice("Scenario", ["rhine", "hinterland", "case-study"]),
        "protocol": choice("Protocol", ["coplanning", "active", "passive", "none", "backhaul"]),
    },
    name="coplan: choose, press Reset, then play",
)
