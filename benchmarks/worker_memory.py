"""The peak memory of an experiment's worker over many runs.

    python benchmarks/worker_memory.py [RUNS]

The runs cycle through 20 request sets, so that a rise shows a leak and not just a harder set.
Exits 1 if the peak after the last run is 10% above that after the first fifth.
"""

import resource
import sys

import coplan
from coplan.experiments.task import Task, execute


def main() -> None:
    """Print the figures, and exit with 1 if a target is missed."""
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    peaks = []
    for seed in range(runs):
        scenario = coplan.load_scenario("hinterland", {"demand.requests": 25, "seed": seed % 20})
        task = Task(
            key=str(seed), scenario=scenario, protocol="coplanning", parameters={}, files={}
        )
        outcome = execute(task)
        if outcome.error:
            sys.exit(outcome.error)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peaks.append(peak / (1e6 if sys.platform == "darwin" else 1e3))
        if (seed + 1) % max(1, runs // 5) == 0:
            print(f"after {seed + 1:4} runs: {peaks[-1]:.0f} MB", flush=True)
    growth = peaks[-1] / peaks[max(0, runs // 5 - 1)]
    print(f"{growth:.2f} times the peak after the first fifth (target 1.1)")
    sys.exit(growth > 1.1)


if __name__ == "__main__":
    main()
