"""Prints each dependency at the lowest version that pyproject.toml allows, for `pip install -r`."""

import tomllib
from pathlib import Path

EXTRAS = ("cluster", "classroom", "rl")
TEST_TOOLS = ("httpx", "hypothesis", "psutil", "pytest")


def pins():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = (line for extra in EXTRAS for line in project["optional-dependencies"][extra])
    for line in (*project["dependencies"], *extras):
        requirement, semicolon, marker = line.partition(";")
        if ">=" not in requirement:
            raise SystemExit(f"pyproject.toml: {line!r} has no lower bound")
        yield requirement.replace(">=", "==") + semicolon + marker


if __name__ == "__main__":
    print(*pins(), *TEST_TOOLS, sep="\n")
