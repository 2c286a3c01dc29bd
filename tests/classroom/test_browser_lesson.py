"""A teacher, a projector and two groups play a whole lesson in headless Chromium.

Every screen is saved in the test's folder, to be looked at: give pytest a ``--basetemp``.
"""

from contextlib import ExitStack

import pytest
from browser_kit import CHROMIUM, assert_fits, browsing, button
from classroom_kit import FIRST_TEACHING, Server, all_by, until
from playwright.sync_api import expect

from coplan.audit import audit_run

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no chromium on the PATH")]

PHONE, LAPTOP = {"width": 390, "height": 844}, {"width": 1280, "height": 720}
WALL = {"width": 1920, "height": 1080}
MARKUP = "<img src=x onerror=alert(1)>"
LESSON = """format = 1
title = "Why talking pays"
seats = ["lsp", "rhine-trucks"]
[[rounds]]
title = "In the dark"
brief = "Truck operators give no warnings, but you may write to your partners."
notes = "Ask why the steel missed its barge."
protocol = "active"
chat = "partners"
surprise = { service = "T3", cancelled = true }
[[rounds]]
title = "New roles"
protocol = "coplanning"
orders = "fresh"
rotate = true
treatments = [{ chat = "off" }, { chat = "open" }]
"""


class Class:
    """Kim and Sam play on phones. The second group is played through the routes."""

    def __init__(self, server, visit, folder):
        self.server, self.visit, self.folder = server, visit, folder
        self.teacher = visit(server.link, LAPTOP)
        link = self.teacher.get_by_role("link", name="Projector")
        expect(link).to_be_visible()
        self.wall = visit(server.url + link.get_attribute("href"), LAPTOP)

    def save(self, page, name, whole=False):
        assert_fits(page)
        page.screenshot(path=self.folder / f"{name}.png", full_page=whole)

    def save_wall(self, name):
        for size in WALL, LAPTOP:
            self.wall.set_viewport_size(size)
            self.save(self.wall, f"{name}-{size['height']}")
            assert self.wall.locator("main").evaluate(
                "main => main.offsetHeight <= innerHeight + 1"
            )
        assert self.wall.locator("button, select, input, a").count() == 0

    def phone(self, name=None):
        page = self.visit(f"{self.server.url}/#{self.server.key}", PHONE)
        if name:
            page.get_by_label("Your name").press_sequentially(name)
            self.save(page, "join")
            button(page, "Give me a seat").click()
            expect(page.locator("#briefing")).to_contain_text("Your goal")
        return page

    def play(self, *phones):
        def finished():
            for page in phones:
                if asked := page.evaluate("() => document.forms[0]?.dataset.question"):
                    form = page.locator(f"[data-question='{asked}']")
                    page.wait_for_timeout(800)  # a form ignores taps at first
                    button(form, "Take the suggestion").click()
                    expect(form).to_have_count(0)
            return all(page.locator(".ending").count() for page in phones)

        until(finished)


@pytest.fixture
def room(tmp_path):
    (tmp_path / "lesson.toml").write_text(LESSON)
    with ExitStack() as stack:
        options = "--lesson", str(tmp_path / "lesson.toml")
        server = stack.enter_context(Server(tmp_path / "room", FIRST_TEACHING, *options))
        yield Class(server, stack.enter_context(browsing(server)), tmp_path)


def test_a_class_plays_a_whole_lesson(room):
    server, teacher, wall = room.server, room.teacher, room.wall
    kim, sam = room.phone("Kim"), room.phone("Sam")
    others = [server.join("Kim", "another Kim"), server.join(MARKUP)]
    expect(wall.locator("#groups")).to_contain_text(f"Kim (2), {MARKUP}")
    until(lambda: wall.locator("#qr").evaluate("image => image.naturalWidth"))
    room.save_wall("wall-join")
    room.save(kim, "briefing")

    # Round 1: a surprise, chat, muting and a change of phone.
    button(teacher, "Start all").click()
    expect(kim.locator("#ask")).to_be_visible()
    button(teacher, "Set off the surprise").click()
    expect(teacher.locator("#report")).to_contain_text("set for Group 1, Group 2")
    sam.get_by_label("Your message").fill(MARKUP)
    button(sam, "Send").click()
    expect(kim.locator("#lines")).to_contain_text(MARKUP)
    expect(kim.locator("#calls")).to_contain_text("1 new")
    room.save(kim, "deciding")
    button(kim, "1 new").click()
    kim.get_by_label("Your message").fill("Can your trucks make the barge at ten?")
    kim.get_by_label("Your message").press("Enter")
    expect(sam.locator("#lines")).to_contain_text("the barge at ten?")
    room.save(sam, "waiting")
    button(teacher, "Read chat (2)").click()
    expect(teacher.locator("#reader")).to_contain_text(MARKUP)
    room.save(teacher, "teacher-chat")
    button(teacher, "Close").click()
    button(teacher, "Mute: rhine-trucks").click()
    expect(sam.locator("#lines")).to_contain_text("muted")
    button(teacher, "Unmute: rhine-trucks").click()

    button(teacher, "Free: Logistics").click()
    expect(teacher.locator(".group").first).to_contain_text("waits for Kim")
    room.save(teacher, "teacher-playing", whole=True)
    kim.close()
    kim = room.phone()
    expect(button(kim, "I am Kim")).to_be_visible()
    room.save(kim, "join-again")
    button(kim, "I am Kim").click()
    expect(kim.locator("#question")).to_contain_text("steel")

    question = server.question(others[0])
    server.answer(others[0], question, all_by(question["sections"], "(rhine-trucks) to Duisburg"))
    server.take_suggestions(2, *others)
    expect(wall.locator("#groups")).to_contain_text("finished")
    room.save_wall("wall-play")
    assert "steel" not in wall.content()
    assert wall.locator("#results table, iframe").count() == 0
    room.play(kim, sam)
    expect(kim.locator(".ending")).to_contain_text("the same as the computer")
    expect(kim.locator(".ending")).to_contain_text("Group 2")
    room.save(kim, "ending")
    expect(wall.locator("#results")).to_contain_text("train T3 is cancelled")

    # Round 2: rotated roles, fresh orders, and chat for one of the groups.
    button(teacher, "Set up round 2").click()
    expect(kim.locator("h1")).to_have_text("rhine-trucks")
    expect(sam.locator("h1")).to_contain_text("Logistics provider")
    assert sorted(group["chat"] for group in server.groups()) == ["off", "open"]
    expect(teacher.locator(".group").first).to_contain_text("Round 2")
    button(teacher, "Start all").click()
    server.take_suggestions(2, *others)
    room.play(kim, sam)
    expect(wall.locator("#results h3")).to_have_count(3)
    expect(wall.locator("#ranking")).to_contain_text("Kim (2)")
    room.save_wall("wall-results")
    teacher.get_by_label("The room's screen shows").select_option("replay")
    expect(wall.locator("main")).to_be_hidden()
    expect(wall.frame_locator("iframe").get_by_role("slider").first).to_be_visible()
    room.save_wall("wall-replay")
    assert audit_run(server.folder / "runs") == []

    # A further round and a surprise by hand.
    teacher.get_by_text("Next round:").click()
    teacher.get_by_label("Orders", exact=True).select_option("own")
    teacher.get_by_label("Treatments").select_option("random")
    teacher.get_by_label("Rules of B").select_option("auction")
    room.save(teacher, "teacher-round")
    button(teacher, "Set up the next round").click()
    expect(kim.locator("#who")).to_contain_text("Round 3")
    assert sorted(group["protocol"] for group in server.groups()) == ["active", "auction"]
    teacher.get_by_text("Surprise: cancel").click()
    teacher.get_by_label("Departure").select_option("B3")
    teacher.get_by_label("What happens to it").select_option("2")
    teacher.get_by_label("For whom").select_option("Group 2")
    button(teacher, "Set it off").click()
    expect(teacher.locator(".group").last).to_contain_text("barge B3 arrives 2 h late")
    teacher.set_viewport_size(PHONE)
    room.save(teacher, "teacher-phone", whole=True)
