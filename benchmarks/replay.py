"""What a frame of the replay costs in headless Chromium, which draws without a graphics card.

    python benchmarks/replay.py [CASE ...]

Each case plays `active` beside `coplanning` at 1920 x 1080, in frames spaced as at 60 a second and
8 times the usual speed. Times are processor times. Exits 1 if the page's thread needs longer than
a sixtieth of a second for a mean frame.
"""

import argparse
import logging
import shutil
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import Browser, sync_playwright

import coplan
from coplan.report.replay import replay_page

LARGE = {"demand.requests": 1000, "demand.gap": 0.02, "fleets.trucks": 1000}
CASES = {"rhine": ("rhine", {}), "large": ("hinterland", LARGE)}
FRAMES, MOST_MS = 45 * 60 // 8, 1000 / 60
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
PLAY = """async ({player}, frames) => {
    const {start, end} = player.clock;
    player.setPlaying(true);
    for (let frame = 0; frame < frames; frame++) {
        await new Promise(requestAnimationFrame);
        player.seek(start + (frame / frames) * (end - start));
    }
}"""


def frame_cost(browser: Browser, file: Path) -> tuple[float, float, float]:
    """Seconds to open a page, and a frame's milliseconds in its thread and in all processes."""
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used() -> tuple[float, float]:
        metrics = {x["name"]: x["value"] for x in tools.send("Performance.getMetrics")["metrics"]}
        processes = psutil.Process().children(recursive=True)
        return metrics["TaskDuration"], sum(sum(p.cpu_times()[:2]) for p in processes)

    page.goto(file.as_uri(), timeout=0)
    page.evaluate("() => new Promise((done) => setTimeout(done, 1000))")
    before = used()
    page.locator(".replay").evaluate(PLAY, FRAMES)
    thread, processes = (1000 * (b - a) / FRAMES for a, b in zip(before, used(), strict=True))
    page.close()
    return before[0], thread, processes


def main() -> None:
    """Print the figures, and exit with 1 if a case is not smooth."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    cases, slowest = parser.parse_args().cases, 0.0
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for case in cases:
            runs = coplan.compare(coplan.load_scenario(*CASES[case]), ["active", "coplanning"])
            file, start = Path(folder, "replay.html"), time.process_time()
            size = file.write_bytes(replay_page(runs).encode())
            making = time.process_time() - start
            opening, thread, processes = frame_cost(browser, file)
            slowest = max(slowest, thread)
            print(
                f"{case}: {sum(len(run.messages) for run in runs.values()):,} messages, "
                f"{size / 1e6:.1f} MB, made in {making:.1f} s, opens in {opening:.1f} s; a frame "
                f"takes {thread:.1f} ms in the page's thread, and {processes:.1f} ms in all"
            )
    sys.exit(slowest > MOST_MS)


if __name__ == "__main__":
    main()
