"""How fast the explorer answers in Chromium, with 10,000 designs of 10 objectives."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.measure import Row, duration, within
from r2core.choosing import FrontTable, explorer

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DESIGNS, OBJECTIVES, VARIABLES, REPEATS = 10_000, 10, 10, 11
# An answer lasts from the input to the second frame after the last stroke on any canvas.
CLOCK = """
window.clock = { began: 0, drawn: 0, frames: [] };
for (const name of ["pointerup", "keydown"]) {
  addEventListener(name, (event) => { clock.began = event.timeStamp; }, true);
}
const stroke = CanvasRenderingContext2D.prototype.stroke;
CanvasRenderingContext2D.prototype.stroke = function (...path) {
  clock.drawn = performance.now();
  return stroke.apply(this, path);
};
(function tick() { clock.frames.push(performance.now()); requestAnimationFrame(tick); })();
"""
ANSWER = "(clock.frames.filter((time) => time > clock.drawn)[1] - clock.began) / 1000"


def missing() -> str:
    return "" if CHROMIUM else "Chromium is not on the PATH"


def rows() -> Iterator[Row]:
    random = np.random.default_rng(1)
    F = np.sqrt(random.dirichlet(np.ones(OBJECTIVES), DESIGNS))
    names = [*(f"x{j}" for j in range(VARIABLES)), *(f"f{j}" for j in range(OBJECTIVES))]
    frame = pd.DataFrame(np.hstack([random.random((DESIGNS, VARIABLES)), F]), columns=names)
    front = FrontTable(frame, names[VARIABLES:], [False] * OBJECTIVES, names[:VARIABLES])
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "front.html")
        explorer.write_page(path, front, "sphere", explorer.for_any_tool(OBJECTIVES))
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 1400, "height": 1100}, offline=True)
        page.add_init_script(CLOCK)
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("#explorer[data-ready]")
        size = f"{DESIGNS:,} designs, {OBJECTIVES} objectives and {VARIABLES} variables"
        opening = f"{duration(time.perf_counter() - began)}, {path.stat().st_size / 1e6:.1f} MB"
        yield Row(f"Opening a page of {size}", opening)

        def brush(plot: str, start: tuple[int, int], end: tuple[int, int]) -> None:
            corner = page.locator(f"#{plot}").bounding_box()
            assert corner is not None
            page.mouse.move(corner["x"] + start[0], corner["y"] + start[1])
            page.mouse.down()
            page.mouse.move(corner["x"] + end[0], corner["y"] + end[1], steps=3)
            page.wait_for_timeout(300)
            page.mouse.up()

        # The brushes are wide, since a large selection is the slowest.
        for work, act in (
            ("A step of a slider", lambda _: page.get_by_role("slider").first.press("ArrowUp")),
            (
                "A brush in the scatter plot",
                lambda i: brush("scatter", (50, 330), (400, 30 + 8 * i)),
            ),
            ("A brush on an axis", lambda i: brush("parallel", (50, 320), (50, 90 + 8 * i))),
        ):
            yield within(
                work, statistics.median(_answer(page, act, i) for i in range(REPEATS)), 0.2
            )


def _answer(page: Any, act: Any, repeat: int) -> float:
    page.wait_for_timeout(300)
    before = page.locator("#choice, #continuation").all_text_contents()
    act(repeat)
    page.wait_for_timeout(1000)
    assert page.locator("#choice, #continuation").all_text_contents() != before
    return float(page.evaluate(ANSWER))
