"""A full class on loopback: is any decision lost, and how fast do pages answer while solvers run?

    python benchmarks/classroom.py [SCENARIO] [--groups 15] [--seats 60] [--seconds 60]

It starts its own server on 127.0.0.1. Each seat asks for its page as often as the real page does,
thinks briefly, previews and answers, and taps twice now and then. All groups have chat, and each
seat writes about every ten seconds. A finished group is given the next protocol at once. The
projector polls, and the teacher reads the chat and opens the debrief all along. Half-way, the
server is killed and started again. Exits 1 if a decision or a line of chat is lost or doubled, or
if the 95th percentile is too slow.
"""

import argparse
import asyncio
import csv
import itertools
import os
import random
import re
import ssl
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path

import httpx

PROTOCOLS = ("round-table", "active", "coplanning", "auction", "bargain", "flexible-due", "passive")
TARGET = 0.3  # seconds, for 95% of page requests
POLL, THINK, CHAT = 0.8, 0.5, 10.0  # seconds


@contextmanager
def classroom(scenario, folder, port=0):
    """A running server: its port, the teacher's token and the join code. It ends by a kill."""
    command = ["coplan", "classroom", scenario, "--out", folder, "--port", str(port)]
    with subprocess.Popen([sys.executable, "-m", *command], stdout=subprocess.PIPE) as process:
        try:
            printed = b"".join(process.stdout.readline() for _ in range(5)).decode()
            found = re.search(r":(\d+)/teacher#(\w+).*Join code: (\w+)", printed, re.DOTALL)
            if not found:
                sys.exit("The server did not start.")
            yield found.groups()
        finally:
            process.kill()


class Lesson:
    """The simulated phones and teacher, and how long their requests took."""

    def __init__(self, port, teacher):
        self.url, self.teacher = f"http://127.0.0.1:{port}", teacher
        self.times = defaultdict(list)
        self.accepted = defaultdict(set)  # by student: the questions that the server acknowledged
        self.said = []  # the lines of chat that the server acknowledged
        self.games, self.finished = set(), set()
        self.until = 0.0
        self.tls = ssl.create_default_context()  # unused, but slow to make for every device

    def device(self):
        return httpx.AsyncClient(base_url=self.url, timeout=120, trust_env=False, verify=self.tls)

    async def call(self, device, kind, path, token, *, body=None, may_refuse=False):
        started, headers = time.perf_counter(), {"Authorization": f"Bearer {token}"}
        reply = await device.request("POST" if body else "GET", path, headers=headers, json=body)
        self.times[kind].append(time.perf_counter() - started)
        return reply if may_refuse and reply.status_code in (409, 429) else reply.raise_for_status()

    async def teach(self, device, path="", **body):
        reply = await self.call(device, "teacher", f"/api/teacher{path}", self.teacher, body=body)
        return reply.json()

    async def set_up(self, code, groups, seats):
        """Returns a token by student."""
        async with self.device() as device:
            key = (await self.call(device, "join", "/api/join", "-", body={"code": code})).json()[
                "key"
            ]
            for number in range(groups):
                protocol, chat = (
                    PROTOCOLS[number % len(PROTOCOLS)],
                    ("open", "partners")[number % 2],
                )
                await self.teach(device, "/groups", count=1, protocol=protocol, chat=chat)
            listed = (await self.teach(device))["groups"]
            places = [(g["id"], seat["party"]) for seat in listed[0]["seats"] for g in listed]
            if len(places) < seats:
                sys.exit(f"{groups} groups of this scenario have only {len(places)} seats.")
            tokens = {}
            for number, (group, party) in enumerate(places[:seats]):
                name = f"student number {number:02}"
                claim = {"group": group, "party": party, "name": name, "device": name}
                reply = await self.call(device, "join", "/api/lobby", key, body=claim)
                tokens[name] = reply.json()["token"]
            return tokens

    async def student(self, name, token):
        rng = random.Random(name)
        await asyncio.sleep(rng.uniform(0, 3))
        async with self.device() as device:
            for path in "/seat", "/static/style.css", "/static/seat.js", "/static/form.js":
                await self.call(device, "file", path, token)
            while time.monotonic() < self.until:
                page = (await self.call(device, "seat", "/api/seat", token)).json()
                question = page["question"]
                if page["chat"]["to"] and rng.random() < POLL / CHAT:
                    await self.write(device, token, page, rng)
                await asyncio.sleep(rng.uniform(0, 2 * THINK) if question else POLL)
                if not question:
                    continue
                own = {"question": question["id"], "values": {}}  # the form as it came
                preview = await self.call(device, "preview", "/api/seat/preview", token, body=own)
                if not preview.json()["possible"] or rng.random() < 0.7:
                    own["values"] = None
                for _ in range(1 + (rng.random() < 0.2)):
                    await self.call(device, "answer", "/api/seat/answer", token, body=own)
                self.accepted[name].add(question["id"])

    async def write(self, device, token, page, rng):
        """A line is refused if its game has just ended, or if the seat writes too fast."""
        key = f"{random.getrandbits(64):x}"
        to, _ = rng.choice(page["chat"]["to"])
        line = {
            "game": page["game"],
            "to": to,
            "key": key,
            "text": f"{key} " + "word " * 15 + "end",
        }
        replies = [
            await self.call(device, "chat", "/api/seat/chat", token, body=line, may_refuse=True)
            for _ in range(1 + (rng.random() < 0.2))
        ]
        if any(reply.is_success for reply in replies):
            self.said.append(line["text"])
            self.games.add(page["game"])

    async def project(self):
        async with self.device() as device:
            while time.monotonic() < self.until:
                await self.call(device, "projector", "/api/projector", self.teacher)
                if self.games:
                    await self.teach(device, f"/chat/{max(self.games)}")
                await asyncio.sleep(POLL)

    async def stored_chat(self):
        async with self.device() as device:
            chats = [await self.teach(device, f"/chat/{game}") for game in self.games]
        return Counter(line["text"] for chat in chats for line in chat)

    async def keep_going(self):
        async with self.device() as device:
            while time.monotonic() < self.until:
                for group in (await self.teach(device))["groups"]:
                    games = [group["game"]]
                    if group["state"] == "stopped":
                        sys.exit(f"{group['name']} stopped: {group['error']}")
                    elif group["state"] == "ready":
                        await self.teach(device, "/games", action="start", games=games)
                    elif group["state"] == "finished":
                        self.finished.add(group["game"])
                        after = PROTOCOLS[PROTOCOLS.index(group["protocol"]) - 1]
                        await self.teach(
                            device, "/games", action="replay", games=games, protocol=after
                        )
                await asyncio.sleep(POLL)

    async def read_debrief(self):
        async with self.device() as device:
            while True:
                await self.call(device, "debrief", "/debrief", self.teacher)
                if time.monotonic() >= self.until:
                    return
                await asyncio.sleep(5)

    async def play(self, tokens, seconds):
        async with self.device() as device:
            await device.get("/")  # waits until the server is up
        self.until = time.monotonic() + seconds
        debrief = asyncio.create_task(self.read_debrief())
        students = itertools.starmap(self.student, tokens.items())
        await asyncio.gather(self.keep_going(), self.project(), *students)
        debrief.cancel()


def main():
    """Play the lesson, and print the times and whether a decision was lost."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenario", nargs="?", default="teaching")
    for name, default in ("groups", 15), ("seats", 60), ("seconds", 60):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    load = [os.getloadavg()[0]] if hasattr(os, "getloadavg") else []
    with tempfile.TemporaryDirectory() as folder:
        with classroom(options.scenario, folder) as (port, teacher, code):
            lesson = Lesson(port, teacher)
            tokens = asyncio.run(lesson.set_up(code, options.groups, options.seats))
            asyncio.run(lesson.play(tokens, options.seconds / 2))
        with classroom(options.scenario, folder, port):
            asyncio.run(lesson.play(tokens, options.seconds / 2))
            asyncio.run(lesson.read_debrief())
            logged = asyncio.run(lesson.stored_chat())
            with open(Path(folder, "decisions.csv"), encoding="utf-8", newline="") as file:
                stored = Counter(r["student"] for r in csv.DictReader(file) if r["by"] == "student")
    accepted = Counter({name: len(questions) for name, questions in lesson.accepted.items()})
    lost, doubled = (accepted - stored).total(), (stored - accepted).total()
    debriefs = lesson.times.pop("debrief")
    pages = list(itertools.chain(*lesson.times.values()))
    print(f"{options.scenario}: {options.groups} groups, {options.seats} seats")
    print(*(f"load average at the start: {x:.1f}, on {os.cpu_count()} cores" for x in load))
    print(f"{'requests':10}{'count':>8}{'median':>10}{'95%':>10}{'slowest':>10}")
    for kind, times in (lesson.times | {"all": pages}).items():
        figures = statistics.median(times), percentile_95(times), max(times)
        print(f"{kind:10}{len(times):8}", *(f"{1000 * x:6.0f} ms" for x in figures))
    print(f"games finished: {len(lesson.finished)}; slowest debrief: {max(debriefs):.1f} s")
    print(f"decisions accepted: {accepted.total()}, lost: {lost}, doubled: {doubled}")
    said = Counter(lesson.said)
    astray = (said - logged).total() + (logged - said).total()
    print(f"lines of chat accepted: {said.total()}, lost or doubled: {astray}")
    faulty = lost or doubled or astray or not accepted or not said
    sys.exit(bool(faulty or percentile_95(pages) > TARGET))


def percentile_95(times):
    """The time within which 95% were answered."""
    return sorted(times)[int(0.95 * len(times))]


if __name__ == "__main__":
    main()
