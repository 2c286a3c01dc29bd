"""A scenario has no coordinates, so nodes are placed by the distances between them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import dok_array
from scipy.sparse.csgraph import dijkstra

from coplan.scenario import Lane, Road, Scenario, Service

Array = NDArray[np.float64]


def positions(scenario: Scenario, nodes: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Points about one unit across, widest from left to right. Near nodes are eased apart."""
    if len(nodes) < 2:
        return dict.fromkeys(nodes, (0.0, 0.0))
    wanted = _distances(scenario, nodes) ** 0.7 + 0.1
    np.fill_diagonal(wanted, 0.0)
    # Classical scaling gives the start, off any line; stress majorisation (SMACOF) refines it.
    centring = np.eye(len(nodes)) - 1 / len(nodes)
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    points += np.random.default_rng(0).normal(0, 1e-3, points.shape)
    weights = 1 / (wanted + np.diag(np.full(len(nodes), np.inf))) ** 2  # near pairs matter most
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, 1e-10)
    for _ in range(200):
        pull = weights * wanted / (np.linalg.norm(points[:, None] - points, axis=2) + 1e-12)
        points = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ points
    points *= np.where(points[0] > 0, -1, 1)  # the first node lies to the left
    return {node: (x, y) for node, (x, y) in zip(nodes, points.round(4).tolist(), strict=True)}


def line_up(scenario: Scenario, nodes: Sequence[str]) -> list[str]:
    """The nodes by their distance from one end of the network."""
    if len(nodes) < 2:
        return list(nodes)
    distances = _distances(scenario, nodes).round(9)
    end = distances.max(axis=1).argmax()
    return [nodes[index] for index in np.argsort(distances[end], kind="stable")]


def _distances(scenario: Scenario, nodes: Sequence[str]) -> Array:
    """Shares of the longest distance: by road, and over any link where no road leads."""
    index = {node.id: i for i, node in enumerate(scenario.nodes)}
    chosen = [index[node] for node in nodes]

    def shortest(links: Sequence[Road | Lane | Service]) -> Array:
        graph = dok_array((len(index), len(index)))
        for ends, km in {(index[x.origin], index[x.destination]): x.km for x in links}.items():
            graph[ends] = max(km, 1e-3)
        return dijkstra(graph.tocsr(), directed=False, indices=chosen)[:, chosen]

    by_road = shortest(scenario.roads)
    by_any = shortest([*scenario.services, *scenario.lanes, *scenario.roads])
    km = np.where(np.isfinite(by_road), by_road, by_any)
    longest = float(km[np.isfinite(km)].max()) or 1.0
    return np.minimum(km / longest, 1.0)
