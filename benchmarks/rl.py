"""CPU time of an episode, as a multiple of the plain run on the same requests.

    python benchmarks/rl.py [--seeds 3] [--requests 10] [PROTOCOL ...]

Every party that names prices is a learner, and takes the neutral action, so both do the same work.
An episode includes reset(), which draws its requests. Exits 1 if the target is missed.
"""

import argparse
import logging
import sys
import time

import coplan

PROTOCOLS = ["auction", "quotes", "capped-quotes", "bargain", "round-table", "exchange"]
TARGET = 1.5


def measure(protocol: str, seeds: int, requests: int) -> tuple[float, float, float]:
    """The mean CPU seconds of a plain run and of an episode, and the mean steps."""
    env = coplan.rl.env("rivals", protocol, set={"demand.requests": requests})
    plain = played = steps = 0.0
    for seed in range(seeds):
        start = time.process_time()
        env.reset(seed=seed)
        for _ in env.agent_iter():
            _, _, terminated, _, _ = env.last()
            env.step(None if terminated else 0.0)
            steps += not terminated
        middle = time.process_time()
        result = coplan.run(env.scenario, protocol)
        plain, played = plain + time.process_time() - middle, played + middle - start
        if result.messages != env.result().messages:
            sys.exit(f"under {protocol}, the episode of seed {seed} is not the plain run")
    return plain / seeds, played / seeds, steps / seeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("protocols", nargs="*", default=PROTOCOLS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--requests", type=int, default=10)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    coplan.run("case-study")  # the imports are not timed
    missed = False
    print(f"{'protocol':16}{'steps':>7}{'plain s':>9}{'episode s':>11}{'ratio':>7}")
    for protocol in arguments.protocols:
        plain, played, steps = measure(protocol, arguments.seeds, arguments.requests)
        miss = played > TARGET * plain
        missed |= miss
        figures = f"{steps:7.0f}{plain:9.2f}{played:11.2f}{played / plain:7.2f}"
        print(f"{protocol:16}{figures}{f'  missed {TARGET}' if miss else ''}")
    sys.exit(missed)


if __name__ == "__main__":
    main()
