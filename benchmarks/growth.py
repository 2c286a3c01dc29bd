"""Time and memory of larger runs, as multiples of the usual hinterland co-planning run.

    python benchmarks/growth.py [--seeds 3] [CASE ...]

Each case runs in a fresh process, on the same seeds. Exits 1 if a target is missed.
"""

import argparse
import logging
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any, NamedTuple

import coplan

USUAL = {"demand.requests": 25}
DENSE = {"demand.requests": 250, "demand.gap": 0.075, "fleets.trucks": 250}
EU = {"fso.driver_rules": "eu"}


class Case(NamedTuple):
    """A run, which may take at ``most`` so many times as long as the case ``beside``."""

    settings: dict[str, Any]
    most: float
    protocol: str = "coplanning"
    beside: str = "usual"


CASES = {
    "usual": Case(USUAL, most=1),
    "dense": Case(DENSE, most=15),
    "long": Case({"demand.requests": 250}, most=15),
    "rhine": Case({}, most=10),
    "drivers": Case(USUAL | EU, most=5),
    "dense-drivers": Case(DENSE | EU, most=15, beside="drivers"),
    "quotes": Case(USUAL, most=10, protocol="quotes"),
    # 30 stands for a minute, where the usual run takes its target of 2 s.
    "auction": Case(
        USUAL | {"fleets.trucks": 24, "fleets.operators": 6}, most=30, protocol="auction"
    ),
}


def measure(case: str, seeds: int) -> tuple[float, float, int]:
    """Mean CPU seconds of a run, the peak memory in MB, and the plans that were cut short."""
    logging.disable(logging.WARNING)
    protocol, settings = CASES[case].protocol, CASES[case].settings
    week = coplan.load_scenario("rhine" if case == "rhine" else "hinterland")
    repeated = (
        replace(s, id=f"{s.id}+", departure=s.departure + 192, arrival=s.arrival + 192)
        for s in week.services
    )
    base = replace(week, services=(*week.services, *repeated)) if case == "long" else week
    coplan.run("case-study")  # the imports are not timed
    seconds, limits = [], 0
    for seed in range(seeds if settings else 1):
        scenario = coplan.load_scenario(base, settings | {"seed": seed})
        start = time.process_time()
        limits += len(coplan.run(scenario, protocol).summary["solver_limits"])
        seconds.append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return statistics.mean(seconds), peak / (1e6 if sys.platform == "darwin" else 1e3), limits


def main() -> None:
    """Print the figures, and exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    taken: dict[str, float] = {}
    missed, needed = False, ["usual", *(CASES[case].beside for case in options.cases)]
    for case in dict.fromkeys([*needed, *options.cases]):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, peak, limits = pool.submit(measure, case, options.seeds).result()
        taken[case], beside = seconds, CASES[case].beside
        usual, most = taken[beside], CASES[case].most
        missed |= seconds > most * usual or peak > (500 if case == "usual" else 1000)
        print(
            f"{case:13} {seconds:6.2f} s, {seconds / usual:5.1f} times {beside} (target {most}), "
            f"{peak:4.0f} MB, {limits} plans cut short",
            flush=True,
        )
    sys.exit(missed)


if __name__ == "__main__":
    main()
