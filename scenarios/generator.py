"""Seeded request generators. Each takes a scenario, a count and a NumPy random generator.

All draw one request after another, so a larger set begins with the smaller set of the same seed.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from numpy.random import Generator

from coplan.errors import InputError
from coplan.files.checks.reach import Routes, journey_of, links_of
from coplan.files.checks.trucking import Trucking
from coplan.scenario import Request, Scenario
from coplan.settings import Demand
from coplan.terminals import Terminals

IMPORT_SHARE = 0.75
MAX_VOLUME = 19
URGENCIES = ((13.0, 15.0), (19.0, 10.0), (25.0, 5.0))  # mean lead time, and its delay fee
DUE_SPREAD = 0.2
LEAD_DEVIATION = 1 / 3  # of the normal distribution that is cut off one hour from its mean


def paper_requests(scenario: Scenario, count: int, rng: Generator) -> Iterator[Request]:
    """The requests of section 6.3, between ``demand.ports`` and ``demand.inland``.

    They are dealt out in turn to the scenario's shippers and LSPs. A request's price is its LSP's
    mean per container of that size between the same two terminals, or else between any. Each takes
    its size and its cost of staying behind from one of its LSP's own requests.
    """
    demand = scenario.settings.demand
    _check_terminals(scenario)
    shippers = scenario.shippers or ["shipper"]
    lsps, prices = scenario.lsps, _mean_prices(scenario.requests)
    kinds = {lsp: [r for r in scenario.requests if r.lsp == lsp] for lsp in lsps}
    aside = rng.spawn(1)[0]  # so that a table with sizes gives the same times and places
    minutes = 0
    for index in range(count):
        minutes += int(rng.poisson(60 * demand.gap))
        ends = [side[rng.integers(len(side))] for side in (demand.ports, demand.inland)]
        origin, destination = ends if rng.random() < IMPORT_SHARE else reversed(ends)
        lead, fee = URGENCIES[rng.integers(len(URGENCIES))]
        while abs(deviation := rng.normal(0, LEAD_DEVIATION)) > 1:
            pass
        # The next whole hour and not the next epoch, so that all epochs meet equal requests.
        release = float(math.ceil(minutes / 60))
        lsp = lsps[index % len(lsps)]
        like = kinds[lsp][aside.integers(len(kinds[lsp]))] if kinds[lsp] else None
        size = like.size if like else 20
        keys = _price_keys(lsp, size, ends)
        yield Request(
            id=f"r{index + 1}",
            shipper=shippers[index % len(shippers)],
            origin=origin,
            destination=destination,
            volume=int(rng.integers(1, MAX_VOLUME + 1)),
            announce=round(minutes / 60, 4),
            release=release,
            due=round(release + lead + deviation, 4),
            delay_cost=fee,
            lsp=lsp,
            price=next((prices[key] for key in keys if key in prices), 0.0),
            size=size,
            unserved_cost=like.unserved_cost if like else None,
        )


def resampled_requests(scenario: Scenario, count: int, rng: Generator) -> Iterator[Request]:
    """Copies of the scenario's own requests, each moved to about the time of another one."""
    own = _models(scenario, generator="resample", keeps="period")
    routes = _routes(scenario)
    releases = [request.release for request in own]
    jitter = max(1.0, (max(releases) - min(releases)) / len(own))
    for index in range(count):
        model, timing = (own[i] for i in rng.integers(len(own), size=2))
        shift = round(rng.uniform(0, jitter), 2)
        request = replace(
            model,
            announce=round(timing.announce + shift, 6),
            release=round(timing.release + shift, 6),
            due=round(timing.release + shift + model.due - model.release, 6),
        )
        journey = journey_of(request, scenario)
        yield replace(request if routes.exists(journey) else model, id=f"r{index + 1}")


def varied_requests(scenario: Scenario, count: int, rng: Generator) -> Iterator[Request]:
    """The scenario's own requests in turn, at their own times, with other volumes and due times.

    Each takes the volume of one of them, and up to a fifth more or less time, in whole epochs.
    """
    own = _models(scenario, generator="varied", keeps="times")
    routes, epoch = _routes(scenario), scenario.settings.time.epoch
    for index in range(count):
        lap, place = divmod(index, len(own))
        model = own[place]
        most = int(DUE_SPREAD * (model.due - model.release) / epoch)
        request = replace(
            model,
            volume=own[rng.integers(len(own))].volume,
            due=round(model.due + epoch * int(rng.integers(-most, most + 1)), 6),
        )
        id = f"{model.id}-{lap + 1}" if lap else model.id
        yield replace(request if routes.exists(journey_of(request, scenario)) else model, id=id)


def _models(scenario: Scenario, *, generator: str, keeps: str) -> tuple[Request, ...]:
    """The requests that a generator copies."""
    if not scenario.requests:
        raise InputError(f"the generator {generator!r} needs at least one request to draw from")
    if scenario.settings.demand.gap != Demand().gap:
        raise InputError(
            f"demand.gap has no effect on the generator {generator!r}, which keeps the {keeps} of "
            "the scenario's requests. Change demand.requests, or set demand.generator = 'paper'."
        )
    return scenario.requests


def _routes(scenario: Scenario) -> Routes:
    served = links_of(Trucking(scenario).served())
    return Routes(scenario.services, served, Terminals.of(scenario))


def _price_keys(lsp: str, size: int, ends: Sequence[str]) -> list[tuple[str, ...]]:
    """The groups of requests whose prices a request may take, the most alike first."""
    return [(lsp, str(size), *sorted(ends)), (lsp, str(size))]


def _mean_prices(requests: Sequence[Request]) -> dict[tuple[str, ...], float]:
    """The price per container of each LSP and size, and of these with a pair of terminals."""
    revenue: dict[tuple[str, ...], float] = defaultdict(float)
    volume: Counter[tuple[str, ...]] = Counter()
    for request in requests:
        for key in _price_keys(request.lsp, request.size, (request.origin, request.destination)):
            revenue[key] += request.price * request.volume
            volume[key] += request.volume
    return {key: round(revenue[key] / volume[key], 6) for key in volume}


def _check_terminals(scenario: Scenario) -> None:
    demand = scenario.settings.demand
    terminals = [node.id for node in scenario.nodes if node.kind == "terminal"]
    for key, ids in (("ports", demand.ports), ("inland", demand.inland)):
        if not ids or not set(ids) <= set(terminals):
            raise InputError(
                f"the generator 'paper' needs demand.{key} to list some of the terminals "
                f"{', '.join(terminals)}; it lists {', '.join(ids) or 'none'}"
            )
    if both := sorted(set(demand.ports) & set(demand.inland)):
        raise InputError(f"{', '.join(both)} cannot be in both demand.ports and demand.inland")
