"""Time and cost of whole runs, as ratios to an earlier commit on the same machine.

    python benchmarks/against_release.py [--commit a344cda] [CASE ...]

The commit is installed in a temporary folder. Each case runs in a fresh process for each version,
in turns, and the quickest turn counts. Exits 1 if a target is missed.
"""

import argparse
import json
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared"
MOST_MB = 1000


class Case(NamedTuple):
    """What to run, and its targets."""

    scenario: str  # a bundled name, or a path below DATA
    protocol: str
    settings: list[dict[str, Any]]  # a run for each
    most_time: float  # as multiples of the earlier commit's
    most_cost: float
    turns: int


CASES = {
    "usual": Case(
        scenario="hinterland",
        protocol="coplanning",
        settings=[{"demand.requests": 25, "seed": seed} for seed in range(5)],
        most_time=1.0,
        most_cost=1.01,
        turns=3,
    ),
    **{
        f"eu-400-{protocol}": Case(
            scenario="guo2020/eu-400",
            protocol=protocol,
            settings=[{}],
            most_time=1 / 8,
            most_cost=1.01,
            turns=1,
        )
        for protocol in ("active", "coplanning")
    },
    "four-weeks": Case(
        scenario="cases/four-weeks",
        protocol="coplanning",
        settings=[{}],
        most_time=1 / 8,
        most_cost=1.01,
        turns=1,
    ),
}


def measure(case: Case) -> dict[str, float]:
    """Processor seconds, actual cost and peak memory, with the coplan that this process finds."""
    import coplan

    logging.disable(logging.WARNING)
    coplan.run("case-study")  # the imports are not timed
    source = DATA / case.scenario if "/" in case.scenario else case.scenario
    scenarios = [coplan.load_scenario(source, settings) for settings in case.settings]
    start = time.process_time()
    cost = sum(coplan.run(scenario, case.protocol).summary["cost_actual"] for scenario in scenarios)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "seconds": seconds,
        "cost": cost,
        "mb": peak / (1e6 if sys.platform == "darwin" else 1e3),
    }


def install(commit: str, folder: Path) -> Path:
    """Install a commit of this repository below a folder. Returns where to import it from."""
    source, target = folder / "source", folder / "installed"
    subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", commit], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", target, source], check=True, capture_output=True)
    return target


def in_fresh_process(name: str, installed: Path | None) -> dict[str, float]:
    """Measure a case with the coplan that is ``installed`` there, or else with the present one."""
    env = os.environ | ({"PYTHONPATH": str(installed)} if installed else {})
    command = [sys.executable, __file__, "--measure", name]
    done = subprocess.run(command, env=env, check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def main() -> None:
    """Print the figures, and exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--commit", default="a344cda")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(CASES[options.measure])))
        return
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        versions = install(options.commit, Path(folder)), None
        for name in options.cases:
            case = CASES[name]
            if "/" in case.scenario and not (DATA / case.scenario).is_dir():
                print(f"{name}: skipped, as {DATA / case.scenario} is not there")
                continue
            turns = [[in_fresh_process(name, v) for v in versions] for _ in range(case.turns)]
            old, new = (min(own, key=lambda x: x["seconds"]) for own in zip(*turns, strict=True))
            seconds, cost = (new[key] / old[key] for key in ("seconds", "cost"))
            missed |= seconds > case.most_time or cost > case.most_cost or new["mb"] > MOST_MB
            print(
                f"{name}: {new['seconds']:.2f} s against {old['seconds']:.2f} s, {seconds:.3f} "
                f"times (target {case.most_time:g}); cost {cost:.4f} times ({case.most_cost:g}); "
                f"{new['mb']:.0f} MB",
                flush=True,
            )
    sys.exit(missed)


if __name__ == "__main__":
    main()
