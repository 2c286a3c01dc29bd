"""A classroom server on loopback, and players for the tests."""

import asyncio
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from pathlib import Path
from unittest import mock

import httpx
import uvicorn

import coplan
from coplan.classroom.debrief import write_debrief
from coplan.classroom.forms.fields import Refused
from coplan.classroom.game import referee
from coplan.classroom.game.game import Game
from coplan.classroom.lesson import read_lesson
from coplan.classroom.server import rounds
from coplan.classroom.server.descriptions import describe_protocols
from coplan.classroom.server.room import Room
from coplan.classroom.server.serve import PROTOCOLS
from coplan.classroom.server.store import Store
from coplan.classroom.server.web import create_app
from coplan.classroom.server.workers import Worker
from coplan.settings import FsoSettings, Settings

PATIENCE = 60  # seconds; a healthy server needs few
FIRST_TEACHING = Path(coplan.__file__).parent / "classroom" / "server" / "earlier" / "teaching"
TEACHING = coplan.load_scenario(FIRST_TEACHING)  # which stays as it is, unlike the bundled one
OTHER_PLANNERS = Path(__file__).parent / "classroom" / "other_planners.py"


class Server:
    """``coplan classroom`` as a user starts it."""

    def __init__(self, folder, scenario=FIRST_TEACHING, *options):
        command = ["classroom", str(scenario), "--out", str(folder), "--port", "0", *options]
        self.folder = folder
        self.process = subprocess.Popen(
            [sys.executable, "-m", "coplan", *command], stdout=subprocess.PIPE, text=True
        )
        self.printed = "".join(self.process.stdout.readline() for _ in range(5))
        if not (found := re.search(r"((http://\S+)/teacher#(\w+))", self.printed)):
            with self.process:
                self.process.kill()
            raise AssertionError("the server did not start")
        self.link, self.url, self.token = found.groups()
        self.code = re.search(r"Join code: (\w+)", self.printed)[1]
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        self.key = self.call("/api/join", "-", code=self.code).json()["key"]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()

    def kill(self):
        self.http.close()
        with self.process:
            self.process.kill()

    def call(self, path, token, **body):
        headers = {"Authorization": f"Bearer {token}"}
        return self.http.request(
            "POST" if body else "GET", path, headers=headers, json=body or None
        )

    def teach(self, path="", **body):
        return self.call(f"/api/teacher/{path}".rstrip("/"), self.token, **body).raise_for_status()

    def group(self, id):
        return next(group for group in self.teach().json()["groups"] if group["id"] == id)

    def act(self, id, action, **more):
        self.teach("games", action=action, games=[self.group(id)["game"]], **more)

    def start_group(self, protocol, *parties):
        """Returns the new group's id, and a token for each of these seats."""
        self.teach("groups", count=1, protocol=protocol)
        id = self.teach().json()["groups"][-1]["id"]
        tokens = [self.sit(id, party).raise_for_status().json()["token"] for party in parties]
        self.act(id, "start")
        return id, *tokens

    def sit(self, group, party, name="Kim", device=None):
        device = device or f"{group}-{party}".ljust(16, "-")
        return self.call("/api/lobby", self.key, group=group, party=party, name=name, device=device)

    def look(self, token):
        return self.call("/api/seat", token).raise_for_status().json()

    def question(self, token):
        return until(lambda: self.look(token)["question"])

    def answer(self, token, question, values=None):
        return self.call("/api/seat/answer", token, question=question["id"], values=values)

    def take_suggestions(self, id, *tokens):
        def finished():
            for token in tokens:
                if question := self.look(token)["question"]:
                    self.answer(token, question).raise_for_status()
            return self.group(id)["state"] == "finished"

        until(finished)

    def join(self, name, device=None):
        """Ask for any seat. Returns its token."""
        claim = {"name": name, "device": (device or name).ljust(16, "-")}
        return self.call("/api/lobby", self.key, **claim).raise_for_status().json()["token"]

    def groups(self):
        return self.teach().json()["groups"]

    def act_on_all(self, action, **more):
        self.teach("games", action=action, games=[g["game"] for g in self.groups()], **more)

    def next_round(self, **body):
        """Give ``step`` for a round of the lesson, or ``round``."""
        after = self.teach().json()["round"]["serial"]
        return self.call("/api/teacher/rounds", self.token, after=after, **body)

    def surprise(self, *ids, **event):
        games = [self.group(id)["game"] for id in ids]
        return self.call("/api/teacher/surprise", self.token, games=games, event=event)

    def say(self, token, text, **more):
        return self.call("/api/seat/chat", token, text=text, **more)

    def projected(self):
        token = self.teach().json()["projector_link"].partition("#")[2]
        return self.call("/api/projector", token).raise_for_status().json()


class InProcess(Server):
    """The same routes without any other process, and so in a fraction of the time.

    The workers' calls are made on the event loop. The debrief is left empty.
    """

    def __init__(self, folder, scenario=TEACHING, lesson=None):
        async def run_here(worker, function, *arguments):
            await asyncio.sleep(0)
            return "" if function is write_debrief else function(*arguments)

        with ExitStack() as stack:
            stack.enter_context(mock.patch.object(Worker, "run", run_here))
            store = stack.enter_context(closing(Store(folder, scenario)))
            self.room = Room(store, scenario, describe_protocols(scenario, PROTOCOLS))
            if lesson:
                rounds.follow(self.room, read_lesson(lesson, scenario))
            self.folder, self.token, self.key = folder, self.room.teacher_token, self.room.join_key
            listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            config = uvicorn.Config(create_app(self.room), log_config=None, ws="none")
            server = uvicorn.Server(config)
            thread = threading.Thread(target=self._serve, args=(server, listener))
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
            self.http = stack.enter_context(http)
            self._stack = stack.pop_all()

    def _serve(self, server, listener):
        server.run([listener])
        for group in self.room.groups.values():
            for match in group.matches:
                referee.forget(match.id)

    def kill(self):
        self._stack.close()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def first(game):
    """The question that has been open longest, if any."""
    return next(iter(game.questions.values()), None)


def play(protocol, choose=lambda question: None, scenario=TEACHING):
    """A whole game, in which ``choose`` fills in each form or takes the suggestion."""
    game = Game(scenario, protocol)
    while question := first(game):
        assert len(game.decisions) < 200
        game.play(question.decide(choose(question), "student"))
    assert game.error is None
    return game, game.simulation.result()


def with_terms(scenario, role, **terms):
    """The scenario with other settings for all parties of a role."""
    settings = scenario.settings.model_dump(exclude_unset=True)
    settings[role] = settings.get(role, {}) | terms
    return coplan.load_scenario(replace(scenario, settings=Settings(**settings)))


def form(question):
    """A question's sections as the page gets them."""
    return [asdict(section) for section in question.sections]


def all_by(sections, words):
    """The values that put all containers with news on the cheapest route with these words."""
    values = {}
    for section in (section for section in sections if section["news"]):
        chosen = next(field for field in section["fields"] if words in field["label"])
        values |= {f["id"]: section["total"] * (f is chosen) for f in section["fields"]}
    return values


def any_decision(question, rng):
    """Something possible, but chosen without thought."""
    for _ in range(20 * (rng.random() < 0.8)):
        values = {}
        for section in question.sections:
            if section.total is not None:
                routes = rng.choices(section.fields, k=2)
                boxes = rng.choices(routes, k=section.total)
                values |= {field.id: boxes.count(field) for field in section.fields}
                continue
            for field in section.fields:
                most = len(field.options) - 1 if field.options else min(int(field.most), 300)
                values[field.id] = rng.choice([0, field.value, rng.randint(0, most)])
        try:
            return question.decide(values, "student")
        except Refused:
            continue
    return question.decide(None, "student")


def one_way_out():
    """From Moerdijk, barge B1 is the only way on. An SSO that refuses it strands the steel."""
    scenario = TEACHING
    return coplan.load_scenario(
        replace(
            scenario,
            lanes=scenario.lanes[:1],
            services=scenario.services[:1],
            settings=scenario.settings.model_copy(update={"fso": FsoSettings()}),
            fleets=(replace(scenario.fleets[0], node="RTM", trucks=8),),
            requests=scenario.requests[:1],
        )
    )


def assert_same_run(one, other):
    assert one.summary | {"timing": None} == other.summary | {"timing": None}
    assert one.messages == other.messages
    for table in "container_moves", "truck_moves", "accounts":
        assert getattr(one, table).equals(getattr(other, table))
