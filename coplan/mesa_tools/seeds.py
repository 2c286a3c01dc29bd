"""Mesa's ways of seeding a model, as the one seed of a scenario."""

import warnings
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from coplan.errors import InputError
from coplan.files import load_scenario
from coplan.files.faults import holding_notes
from coplan.mesa_tools.batch import BatchRun
from coplan.scenario import Scenario


def load_seeded(
    source: Any, settings: Mapping[str, Any], rng: Any, batch: BatchRun | None
) -> Scenario:
    """The scenario with these settings. Without a seed, iteration i has its own seed plus i."""
    settings = dict(settings)
    seed = _one_seed(settings.pop("seed", None), rng)
    if batch and batch.iteration and seed is None:
        with holding_notes(tell=False):
            seed = load_scenario(source, settings).settings.seed + batch.iteration
    elif batch and batch.iteration and not batch.seeded:
        warn(
            "the seed is among the parameters, so all iterations are the same run. Leave out "
            "either the seed or the iterations."
        )
    if seed is None:
        return load_scenario(source, settings)
    scenario = load_scenario(source, settings | {"seed": seed})
    if not _draws(scenario, source, settings):
        warn(
            f"the seed draws neither requests nor disturbances in {scenario.name}, so seeds and "
            "iterations differ only by ties and by what a party draws itself. Set demand.requests "
            "to draw requests from it."
        )
    return scenario


def warn(text: str) -> None:
    """Warn through Python, which does not repeat the same words for each run of a batch."""
    warnings.warn(text, stacklevel=2)


def _one_seed(seed: Any, rng: Any) -> Any:
    if seed is not None and rng is not None:
        raise InputError("give either seed or rng, and not both")
    if rng is None or isinstance(rng, Integral | float | str):
        return seed if rng is None else rng
    try:
        return int(np.random.default_rng(rng).integers(2**53))
    except (TypeError, ValueError) as error:
        raise InputError(f"rng = {rng!r} is no seed and no generator: {error}") from error


def _draws(scenario: Scenario, source: Any, settings: dict[str, Any]) -> bool:
    """Whether disturbances or requests depend on the seed. Loading leaves no trace of a draw."""
    if any(chance for key, chance in scenario.settings.disturbances if key.endswith("_chance")):
        return True
    if isinstance(settings.get("demand.requests"), Integral):
        return True
    try:
        with holding_notes(tell=False):
            other = load_scenario(source, settings | {"seed": scenario.settings.seed ^ 1})
    except InputError:  # only other requests can have a fault that these have not
        return True
    return other.requests != scenario.requests
