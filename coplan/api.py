"""Running protocols on scenarios."""

from collections.abc import Callable, Iterable
from os import PathLike
from typing import Any

from coplan.comparison import Comparison
from coplan.errors import InputError
from coplan.files import load_scenario
from coplan.model import Simulation
from coplan.planning.whole_period import plan_whole_period
from coplan.protocol import Protocol, ProtocolSpec, make_protocol
from coplan.protocol.parameters import parameters_of, unused_parameters
from coplan.results import Result
from coplan.scenario import Scenario

Source = Scenario | str | PathLike[str]

Progress = Callable[[str, float, int, int], None]
"""Called after each epoch with the protocol, the time, and the containers delivered and in all."""

PAPER = ("none", "passive", "active", "coplanning")


def run(
    scenario: Source, protocol: ProtocolSpec = "coplanning", *, progress: Progress | None = None
) -> Result:
    """Simulate one protocol on a scenario, until everything is delivered or left behind.

    Args:
        scenario: A folder, a workbook, a bundled name or a Scenario.
        protocol: A name such as ``"active"``, with any parameters after it as ``,key=value``. Or
            ``file.py:Class``, ``A+B`` for two contracts at once, a class or an instance.
        progress: Called after each epoch with the protocol's name, the time, the containers
            delivered and the containers in all.

    Returns:
        The summary, the tables and the messages of the run.
    """
    (result,) = compare(scenario, [protocol], progress=progress).values()
    return result


def _simulate(scenario: Scenario, protocol: Protocol, progress: Progress | None) -> Result:
    total = sum(request.volume for request in scenario.requests)
    simulation = Simulation(scenario, protocol)
    simulation.datacollector = None
    while simulation.running:
        simulation.step()
        if progress:
            world = simulation.world
            progress(protocol.name, world.now, total - sum(world.undelivered().values()), total)
    return simulation.result()


def compare(
    scenario: Source,
    protocols: Iterable[ProtocolSpec] | None = None,
    *,
    progress: Progress | None = None,
) -> Comparison:
    """Run several protocols on the same scenario.

    Args:
        scenario: A folder, a workbook, a bundled name or a Scenario.
        protocols: Each is given as for ``run``, and the first is the baseline. By default ``none``,
            ``passive``, ``active`` and ``coplanning``.
        progress: As for ``run``.

    Returns:
        The results by protocol. Two of the same name are told apart by their parameters.
    """
    scenario = load_scenario(scenario)
    labelled = label_protocols(scenario, protocols)
    unused_parameters(scenario.settings.protocol, list(labelled.values()))
    return Comparison({k: _simulate(scenario, p, progress) for k, p in labelled.items()})


def plan(scenario: Source, *, split: bool = False, effort: float = 1.0) -> dict[str, Any]:
    """Route all requests at once, with full foresight and unlimited trucks.

    This solves the LSP's routing model one time, at the timetable's fares and the lanes' prices,
    plus carbon. Nothing is simulated, so the scenario needs no roads or fleets.

    Args:
        scenario: A folder, a workbook, a bundled name or a Scenario.
        split: Let the containers of a request take different routes.
        effort: Multiplies the work that the search may do, and divides the gap of 0.1% at which it
            stops.

    Returns:
        The ``cost``, the ``gap`` (the optimum lies at most this share below the cost), a ``note``
        with one warning a line, the number of containers ``unserved``, and the ``routes``, with a
        row for each part of a request. A part that is left behind has no legs.
    """
    scenario = load_scenario(scenario, trucks=False)
    return _Plan(plan_whole_period(scenario, split=split, effort=effort))


class _Plan(dict[str, Any]):
    """A dict that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        from coplan.display.plans import plan_html

        return plan_html(self)


def label_protocols(
    scenario: Scenario, specs: Iterable[ProtocolSpec] | None
) -> dict[str, Protocol]:
    """Build all protocols before any runs. Namesakes are told apart by their parameters."""
    specs = [specs] if isinstance(specs, str) else list(specs or PAPER)
    protocols = [make_protocol(spec, scenario.settings.protocol) for spec in specs]
    labelled: dict[str, Protocol] = {}
    for protocol in protocols:
        twins = [parameters_of(other) for other in protocols if other.name == protocol.name]
        differing = [
            f"{key}={value}"
            for key, value in parameters_of(protocol).items()
            if any(twin.get(key) != value for twin in twins)
        ]
        label = ",".join([protocol.name, *differing])
        if label in labelled:
            raise InputError(f"the protocol {label} is given twice; give each its own name")
        labelled[label] = protocol
    return labelled
