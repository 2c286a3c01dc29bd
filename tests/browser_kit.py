"""Headless Chromium on a classroom server."""

import shutil
from contextlib import contextmanager

from classroom_kit import PATIENCE
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def browsing(server):
    """A way to open a browser on the server. No page may fail or reach elsewhere."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)

        def visit(address, viewport):
            context = browser.new_context(viewport=viewport)
            context.set_default_timeout(1000 * PATIENCE)
            context.on("weberror", lambda error: faults.append(error.error))
            context.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
            context.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
            context.on("request", lambda r: r.url.startswith(server.url) or faults.append(r.url))
            page = context.new_page()
            page.goto(address)
            return page

        yield visit
        browser.close()
    assert faults == []


def button(page, name):
    return page.get_by_role("button", name=name).first


def assert_fits(page):
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
