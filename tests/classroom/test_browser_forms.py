"""The forms on a phone, in headless Chromium. COPLAN_SHOTS=FOLDER keeps a picture of each."""

import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from browser_kit import CHROMIUM, assert_fits, browsing, button
from classroom_kit import TEACHING, Server, first, until
from playwright.sync_api import expect

import coplan
from coplan.audit import audit_run
from coplan.classroom.forms.fields import Refused
from coplan.classroom.game.game import Game

PHONE = {"width": 390, "height": 844}
MARKET = f"{Path(__file__).with_name('own_contracts.py')}:Market"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no chromium on the PATH")]


def seat(visit, server, token):
    page = visit(server.url, PHONE)
    page.evaluate("token => sessionStorage.setItem('seat', token)", token)
    page.goto(f"{server.url}/seat")
    return page


def asked(page):
    return page.evaluate("() => document.querySelector('form.question')?.dataset.question")


def press(page, name):
    """Hand in the form, and wait until it is gone."""
    id = asked(page)
    button(page, name).click()
    expect(page.locator(f"[data-question='{id}']")).to_have_count(0)


def skip_to(server, tokens, text):
    """Take the suggestions, without the pages, until a question has this text."""

    def step():
        for token in tokens:
            if question := server.look(token)["question"]:
                if text in str(question):
                    return True
                server.answer(token, question).raise_for_status()
        return False

    until(step)


def finish(server, group, pages):
    """The run's result, after the players have taken the suggestions to the end."""
    while server.group(group)["state"] != "finished":
        before = [asked(page) for page in pages]
        for page in (page for page, id in zip(pages, before, strict=True) if id):
            press(page, "Take the suggestion")
        pages[0].wait_for_timeout(100)
    (folder,) = server.folder.glob("runs/group-*")
    assert audit_run(folder) == []
    return coplan.load_run(folder)


def test_two_people_bargain_and_play_the_game_to_its_end(tmp_path):
    with (
        Server(tmp_path, "teaching", "--set", "demand.requests=2") as server,
        browsing(server) as visit,
    ):
        group, *tokens = server.start_group("bargain", "lsp", "port-trucks")
        skip_to(server, tokens, "port-trucks: trucking")
        lsp, fso = pages = [seat(visit, server, token) for token in tokens]

        # A draft is with the server at once, and comes back on a page that has lost its own.
        lsp.get_by_label("Price each", exact=True).fill("61")
        expect(lsp.locator("#outcome")).to_contain_text("offer 61, earns")
        lsp.evaluate("() => sessionStorage.removeItem('draft')")
        lsp.reload()
        expect(lsp.get_by_label("Price each", exact=True)).to_have_value("61")
        press(lsp, "Confirm my decision")

        expect(fso.locator("form")).to_contain_text("LSP offers 61 each")
        expect(fso.locator("#outcome")).to_contain_text("LSP: ask")
        assert server.look(tokens[1])["question"]["draft"] is None  # it has not been touched
        fso.get_by_label("Price each", exact=True).fill("")
        expect(fso.locator("#outcome")).to_contain_text("needs a number")
        fso.get_by_label("Price each", exact=True).fill("123.5")
        fso.keyboard.press("Enter")

        expect(lsp.locator("form table")).to_contain_text("123.5 each")
        lsp.get_by_role("radio", name="Accept").check()
        expect(lsp.get_by_label("Price each", exact=True)).to_be_hidden()
        press(lsp, "Confirm my decision")
        expect(fso.locator("#happened")).to_contain_text("Deal on trucking")
        jobs = finish(server, group, pages).transport_requests
    assert jobs.query("operator == 'port-trucks' and price == 123.5")["carried"].sum() > 0


def test_taps_and_keys_that_were_meant_for_one_question_do_not_answer_the_next(tmp_path):
    with Server(tmp_path) as server, browsing(server) as visit:
        group, token = server.start_group("coplanning", "rhine-trucks")
        page = seat(visit, server, token)
        confirm = button(page, "Confirm my decision")
        expect(confirm).to_be_enabled()
        # The taps come from within the page, so that a busy machine does not space them out.
        page.evaluate(
            """() => window.tapping = setInterval(() => {
                dispatchEvent(new PointerEvent("pointerdown"));
                document.querySelector("form.question .primary")?.click();
            }, 300)"""
        )
        expect(page.locator("#ask")).to_contain_text("Tell the LSP")
        second = asked(page)
        for _ in range(5):
            page.keyboard.press("Enter")
            page.wait_for_timeout(300)
        assert server.look(token)["question"]["id"] == second
        page.evaluate("() => clearInterval(tapping)")
        press(page, "Confirm my decision")
        finish(server, group, [page])


def test_five_people_play_a_round_table(tmp_path):
    parties = "lsp", "rhine-trucks", "port-trucks", "river-rail", "acme"
    options = "--set", "demand.requests=7", "--protocol", "round-table,turns=1"
    with Server(tmp_path, "teaching", *options) as server, browsing(server) as visit:
        group, *tokens = server.start_group("round-table,turns=1", *parties)
        lsp, *sellers = pages = [seat(visit, server, token) for token in tokens]
        for page in sellers:
            page.get_by_label("Price each", exact=True).fill("33")
            press(page, "Confirm my decision")
        expect(lsp.get_by_role("radio", name="Accept").first).to_be_enabled()
        for accept in lsp.get_by_role("radio", name="Accept").all():
            accept.check()
        press(lsp, "Confirm my decision")
        result = finish(server, group, pages)
    assert result.bookings["price"].iloc[0] == 33
    assert len(result.due_changes) == 1


def two_lsps():
    own = coplan.load_scenario("teaching")
    requests = [replace(r, lsp=("north", "south")[i % 2]) for i, r in enumerate(own.requests)]
    return replace(own, requests=tuple(requests))


GAMES = {
    "table": (lambda: coplan.load_scenario("teaching"), "round-table", 45),
    "plain": (lambda: coplan.load_scenario("teaching"), "coplanning", 5),
    "bargain": (lambda: TEACHING, "bargain", 14),
    "auction": (lambda: TEACHING, "auction+flexible-due+hold-departure", 30),
    "capped": (lambda: TEACHING, "capped-quotes", 4),
    "exchange": (lambda: TEACHING, "exchange", 6),
    "quotes": (lambda: TEACHING, "quotes", 3),
    "own": (lambda: TEACHING, MARKET, 7),
    "lsps": (two_lsps, "round-table", 14),
    "drivers": (lambda: coplan.load_scenario(TEACHING, {"fso.driver_rules": "eu"}), "auction", 6),
    "rhine": (lambda: coplan.load_scenario("rhine", {"demand.requests": 8}), "round-table", 30),
    "voyages": (lambda: coplan.load_scenario("rhine", {"demand.requests": 6}), "coplanning", 8),
    "hinterland": (lambda: coplan.load_scenario("hinterland"), "active", 40),
}


def size(question):
    return sum(len(section.fields) + len(section.tables) for section in question.sections)


def largest_questions(name):
    """Of each kind and role, the question with most on it among a game's first."""
    scenario, protocol, count = GAMES[name]
    found = {}
    with closing(Game(scenario(), protocol)) as game:
        while (question := first(game)) and len(game.decisions) < count:
            key = f"{name}-{game.seats[question.party]}-{question.kind.replace(':', '-')}"
            found[key] = max(found.get(key, question), question, key=size)
            game.play(question.decide(None, "student"))
    return found


@pytest.fixture(scope="module")
def phone(tmp_path_factory):
    """A function that puts any question on a seat's real page."""
    now = {}

    def look(route):
        id, question = now["asked"]
        lines = question.describe(question.suggestion)
        shown = {"id": id, "title": question.title, "sections": question.form(True)}
        route.fulfill(json=state | {"question": shown | {"suggestion": lines, "draft": None}})

    def preview(route):
        question = now["asked"][1]
        try:
            lines = question.describe(question.read(route.request.post_data_json["values"]))
            route.fulfill(json={"possible": True, "lines": lines})
        except Refused as refusal:
            route.fulfill(json={"possible": False, "lines": [str(refusal)]})

    def show(id, question):
        now["asked"] = id, question
        page.reload()
        expect(page.locator(f"[data-question='{id}'] .primary")).to_be_enabled()
        return page

    with Server(tmp_path_factory.mktemp("room")) as server, browsing(server) as visit:
        _, token = server.start_group("active", "lsp")
        server.question(token)
        state, page = server.look(token), seat(visit, server, token)
        expect(page.locator("#outcome")).to_be_visible()
        page.route("**/api/seat", lambda route: look(route) if now else route.continue_())
        page.route("**/api/seat/preview", preview)
        yield show
        page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize("name", GAMES)
def test_every_form_fits_a_phone_with_its_preview_and_suggestion_in_sight(phone, name):
    for key, question in largest_questions(name).items():
        page = phone(key, question)
        for part in "#outcome", ".suggestion summary", ".actions":
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        if folder := os.environ.get("COPLAN_SHOTS"):
            page.screenshot(path=Path(folder) / f"{key}.png")
        assert_fits(page)
        assert 0 < page.locator("form :is(input, .pick):visible").count() <= 30

        # No choice is lost: with all unfolded, each route is there.
        if question.kind == "routes":
            while page.locator("form .item:not([open]), form .more").count():
                page.locator("form .item:not([open]) > summary, form .more").first.click()
            routes = sum(len(section.fields) for section in question.sections)
            expect(page.locator("form .pick")).to_have_count(routes)
            assert_fits(page)
