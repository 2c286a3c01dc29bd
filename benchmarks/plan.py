"""`coplan plan` on the instances of Guo et al. (2020), against the best plans that are known.

    python benchmarks/plan.py [--data FOLDER] [--effort 1] [SIZE ...]

The data has no licence and is not included. Exits 1 if a plan is more than 0.2% dearer than the
best known, or if its gap rules out that plan.
"""

import argparse
import sys
import time
from pathlib import Path

import coplan

DATA = Path(__file__).parents[2] / "shared" / "guo2020"
BEST_KNOWN = {5: 4385.9, 10: 25988.2, 20: 44210.6, 30: 65157.4, 400: 1096822, 1600: 1018528}
TARGET = 0.002


def main() -> None:
    """Print the figures, and exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=list(BEST_KNOWN))
    parser.add_argument("--data", type=Path, default=DATA, help="holds a scenario eu-SIZE for each")
    parser.add_argument("--effort", type=float, default=1.0)
    options = parser.parse_args()
    if not options.data.is_dir():
        print(f"Skipped: the instances are not in {options.data}.")
        return
    coplan.plan("case-study")  # the imports are not timed
    missed = False
    for size in options.sizes:
        scenario = coplan.load_scenario(options.data / f"eu-{size}", trucks=False)
        start = time.process_time()
        plan = coplan.plan(scenario, effort=options.effort)
        seconds, best = time.process_time() - start, BEST_KNOWN[size]
        above = plan["cost"] / best - 1
        missed |= above > TARGET or plan["cost"] * (1 - plan["gap"]) > best + 0.5
        print(
            f"eu-{size:<5} {plan['cost']:12,.1f}, {above:+.3%} on the best known "
            f"(target {TARGET:.1%}), gap {plan['gap']:.3%}, {seconds:5.2f} s",
            flush=True,
        )
    sys.exit(missed)


if __name__ == "__main__":
    main()
