"""Running protocols on scenarios."""

from collections.abc import Callable, Iterable
from os import PathLike

from coplan.comparison import Comparison
from coplan.errors import InputError
from coplan.files import load_scenario
from coplan.model import Simulation
from coplan.protocol import Protocol, ProtocolSpec, make_protocol, unused_parameters
from coplan.results import Result
from coplan.scenario import Scenario

Source = Scenario | str | PathLike[str]

Progress = Callable[[str, float, int, int], None]
"""Called after each epoch with the protocol, the time, and the containers delivered and in all."""

PAPER = ("none", "passive", "active", "coplanning")


def run(
    scenario: Source, protocol: ProtocolSpec = "coplanning", *, progress: Progress | None = None
) -> Result:
    """Simulate until everything is delivered."""
    (result,) = compare(scenario, [protocol], progress=progress).values()
    return result


def _simulate(scenario: Scenario, protocol: Protocol, progress: Progress | None) -> Result:
    total = sum(request.volume for request in scenario.requests)
    simulation = Simulation(scenario, protocol)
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
    """Run the paper's four protocols, or those given, on the same scenario."""
    scenario = load_scenario(scenario)
    labelled = label_protocols(scenario, protocols)
    unused_parameters(scenario.settings.protocol, list(labelled.values()))
    return Comparison({k: _simulate(scenario, p, progress) for k, p in labelled.items()})


def label_protocols(
    scenario: Scenario, specs: Iterable[ProtocolSpec] | None
) -> dict[str, Protocol]:
    """Build all protocols before any runs. Namesakes are told apart by their parameters."""
    specs = [specs] if isinstance(specs, str) else list(specs or PAPER)
    protocols = [make_protocol(spec, scenario.settings.protocol) for spec in specs]
    labelled: dict[str, Protocol] = {}
    for protocol in protocols:
        twins = [other.model_dump() for other in protocols if other.name == protocol.name]
        differing = [
            f"{key}={value}"
            for key, value in protocol.model_dump().items()
            if any(twin.get(key) != value for twin in twins)
        ]
        label = ",".join([protocol.name, *differing])
        if label in labelled:
            raise InputError(f"the protocol {label} is given twice; give each its own name")
        labelled[label] = protocol
    return labelled
