"""A teacher and two students play a whole game in headless Chromium."""

import pytest
from browser_kit import CHROMIUM, assert_fits, browsing, button
from classroom_kit import Server, until
from playwright.sync_api import expect

import coplan
from coplan.audit import audit_run

PHONE, PROJECTOR = {"width": 360, "height": 700}, {"width": 1280, "height": 720}
NAME = "<img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium on the PATH")


@pytest.fixture
def room(tmp_path):
    with Server(tmp_path) as server, browsing(server) as visit:
        yield server, visit


def press(page, name):
    """Reach a button by keyboard alone, and press it."""
    target = button(page, name)
    expect(target).to_be_visible()
    for _ in range(60):
        if target.evaluate("button => button === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {name}")


@pytest.mark.slow
def test_a_teacher_and_two_students_play_a_whole_game(room):
    server, visit = room
    teacher = visit(server.link, PROJECTOR)
    teacher.get_by_label("Protocol").select_option("coplanning")
    assert server.token not in teacher.url  # the projector shows the address bar
    press(teacher, "Add groups")
    until(lambda: teacher.locator("#qr").evaluate("image => image.naturalWidth"))

    # One student types the code and plays by keyboard. The other comes by the QR code's link.
    lsp = visit(server.url, PHONE)
    expect(lsp.locator("#code")).to_be_focused()
    lsp.keyboard.type(teacher.locator("#code").inner_text() + "\n")
    expect(lsp.get_by_label("Your name")).to_be_focused()
    lsp.keyboard.type("Kim")
    assert_fits(lsp)
    press(lsp, "LSP")
    fso = visit(f"{server.url}/#{server.key}", PHONE)
    fso.get_by_label("Your name").fill(NAME)
    button(fso, "rhine-trucks").click()
    expect(fso.locator("#network")).to_contain_text("4 trucks")
    expect(teacher.locator(".group")).to_contain_text(NAME)
    press(teacher, "Start all")

    # An impossible choice, a split, and a reload in the middle of the form.
    press(lsp, "Train T1 to Duisburg T1 leaves")
    press(lsp, "Confirm my decision")
    expect(lsp.locator("#outcome.impossible")).to_contain_text("room for 6 on train T1")
    for _ in range(2):
        press(lsp, "More: Truck (rhine-trucks) to Duisburg")
    lsp.reload()
    expect(lsp.locator("#outcome")).to_contain_text("6 by train T1")
    assert_fits(lsp)
    press(lsp, "Confirm my decision")

    # An answer outlasts a lost connection, and a double tap counts once.
    button(fso, "More: Trucks").click()
    expect(fso.locator("#outcome")).to_contain_text("2 trucks")
    assert_fits(fso)
    assert "steel" not in fso.content()
    sizes = [b.bounding_box() for b in fso.locator("form button").all()]
    assert min(min(size["width"], size["height"]) for size in sizes) >= 44
    fso.context.set_offline(True)
    button(fso, "Confirm my decision").dblclick()
    expect(fso.locator("#offline")).to_be_visible()
    fso.context.set_offline(False)
    expect(fso.locator("#ask")).to_contain_text("Tell the LSP")
    fso.goto(server.url)
    fso.get_by_role("link", name="Return to your seat").click()

    def play_on():
        for page in lsp, fso:
            if asked := page.evaluate("() => document.forms[0]?.dataset.question"):
                press(page, "Take the suggestion")
                expect(page.locator(f"[data-question='{asked}']")).to_have_count(0)
        return all(page.locator(".finished").count() for page in (lsp, fso, teacher))

    until(play_on)
    (folder,) = server.folder.glob("runs/group-*")
    assert audit_run(folder) == []
    result = coplan.load_run(folder)
    assert result.container_moves.query("service == 'T1'")["volume"].sum() == 6
    assert result.truck_moves.query("operator == 'rhine-trucks'")["trucks"].iloc[0] == 2

    with teacher.expect_popup() as opened:
        teacher.get_by_role("link", name="Debrief").click()
    debrief = opened.value
    for text in "Planners alone", "Lower bound", f"{result.summary['cost_actual']:,.0f}":
        expect(debrief.locator("table").first).to_contain_text(text)
    expect(debrief.get_by_role("img", name="Trucks and containers of Group 1")).to_be_visible()
    expect(debrief.locator("main")).to_contain_text("We expect no delay")
    expect(debrief.locator("main")).to_contain_text(NAME)
    for page in teacher, debrief:
        assert_fits(page)
        page.set_viewport_size(PHONE)
        assert_fits(page)
