"""The default FSO planner against the paper's truck model, (18)-(25), on states of hinterland runs.

    python benchmarks/planner.py [--sets 3] [--every 6] [--cap 60]

Exits 1 unless it is 400 times faster with an objective on average within 0.5%.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

from coplan.agents.fso.planner import plan_trips
from coplan.agents.fso.reference import plan_as_printed
from coplan.protocols import Coplanning

import coplan
from coplan.errors import SolverError
from coplan.model import Simulation
from coplan.planning.trucks import TruckProblem, follow

SETS = Path(__file__).parents[1] / "scenarios" / "hinterland-requests"


def recorded_states(sets: int) -> list[TruckProblem]:
    """The problems with cargo that the FSO meets in co-planning runs on so many request sets."""
    states: list[TruckProblem] = []

    def record(party: str, problem: object, answer: object) -> object:
        if isinstance(problem, TruckProblem) and problem.loads:
            states.append(problem)
        return answer

    for number in range(sets):
        scenario = coplan.load_scenario("hinterland", requests=SETS / f"set-{number}.csv")
        simulation = Simulation(scenario, Coplanning(), record)
        while simulation.running:
            simulation.step()
    return states


def main() -> None:
    """Print the figures, and exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=3, help="request sets to record")
    parser.add_argument("--every", type=int, default=6, help="use every so-manyth state")
    parser.add_argument("--cap", type=float, default=60, help="seconds for one reference solve")
    options = parser.parse_args()
    states = recorded_states(options.sets)[:: options.every]
    fast = slow = 0.0
    capped, excess = 0, []
    for problem in states:
        start = time.process_time()
        quick = plan_trips(problem)
        middle = time.process_time()
        try:  # clock type 1 counts CPU time, as the timings here do
            exact = plan_as_printed(problem, {"limits/time": options.cap, "timing/clocktype": 1})
        except SolverError:
            exact = None
        seconds = min(time.process_time() - middle, options.cap)
        fast, slow = fast + middle - start, slow + seconds
        line = f"{len(problem.loads):3} loads {middle - start:7.3f} s against {seconds:5.1f} s"
        if exact is None or exact.note:
            capped += 1  # its objective proves nothing, and would flatter the default planner
            line += ", capped"
        else:
            ours, best = (follow(problem, plan).objective for plan in (quick, exact))
            excess.append(ours / best - 1)
            line += f", objective {ours:,.1f} ({excess[-1]:+.3%})"
        print(line, flush=True)
    if not excess:
        sys.exit("Every reference solve was capped, so no objective can be compared. Raise --cap.")
    mean = statistics.mean(excess)
    print(f"{len(states)} states, {capped} capped: {fast:.2f} s against {slow:.0f} s")
    print(f"{slow / fast:.0f} times faster (target 400)")
    print(f"objective {mean:+.3%} on average (target 0.5%), {max(excess):+.3%} at worst")
    sys.exit(slow / fast < 400 or mean > 0.005)


if __name__ == "__main__":
    main()
