"""What ``mesa.batch_run`` wants of a run, and does not tell the model.

Mesa counts on a model without a seed to differ from one iteration to the next, and stops at
``max_steps`` in silence. A simulation is deterministic, so it has to know both. They are read from
the frames of the batch runner, which are alike from Mesa 3.3 to 3.5. Mesa 4 has no batch runner.
"""

import inspect
from typing import Any, NamedTuple

from coplan.errors import InputError


class BatchRun(NamedTuple):
    """One run of a batch. It is ``seeded`` if the batch gives each iteration a seed of its own."""

    iteration: int
    max_steps: int
    seeded: bool


def batch_run_of(model: object) -> BatchRun | None:
    """The run for which the batch runner is building this model, if it is."""
    calls = _calls_in_runner()
    run = calls.get("_model_run_func")
    if run is None or "model" in run:  # with that, the batch's own model is built and under way
        return None
    kind = run["model_cls"]
    if isinstance(kind, type) and not isinstance(model, kind):
        return None
    key = _seed_key(kind)
    if key in calls.get("batch_run", {}).get("parameters", ()):
        raise InputError(
            f"this version of Mesa overwrites the parameter {key}. Give the seeds as "
            "batch_run(..., rng=[1, 2, 3])."
        )
    seeded = run["kwargs"].get(key) is not None
    return BatchRun(iteration=run["iteration"], max_steps=run["max_steps"], seeded=seeded)


def _seed_key(kind: Any) -> str | None:
    """The argument by which the batch runner seeds a model, which it does since Mesa 3.4."""
    from mesa.batchrunner import batch_run

    if "rng" not in inspect.signature(batch_run).parameters:
        return None
    return "seed" if "seed" in inspect.signature(kind).parameters else "rng"


def _calls_in_runner() -> dict[str, dict[str, Any]]:
    """The local names of each function of the batch runner that has led here."""
    calls: dict[str, dict[str, Any]] = {}
    frame = inspect.currentframe()
    while frame := frame.f_back if frame else None:
        if frame.f_globals.get("__name__") == "mesa.batchrunner":
            calls.setdefault(frame.f_code.co_name, dict(frame.f_locals))
    return calls
