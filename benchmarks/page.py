"""How soon the web page's editor draws a keystroke, Accept all and its undo, in a text of 50,000 characters.

python -m benchmarks.page [--bundle NAME]

It needs Playwright, and Chromium on PATH.
"""

import argparse
import shutil
import statistics
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Page, expect, sync_playwright

import workbench
from benchmarks.server import serving
from warehouse.workspace import Workspace
from workbench.server.texts import LONGEST_TEXT

TYPED = " Then we recieve teh files, and it depends of the size."
"""Typed in the text's middle."""
PAUSE = 100
"""Milliseconds between keys, a fast typist's. After each word there are three, so that answers come in meanwhile."""

# A timer that is set in an animation frame runs once that frame has been drawn.
TIMING = """addEventListener("keydown", ({ timeStamp }) => {
    const elapsed = (done) => setTimeout(() => done(performance.now() - timeStamp));
    window.drawn = new Promise((done) => requestAnimationFrame(() => elapsed(done)));
}, true)"""


def long_text(between_paragraphs: str) -> str:
    """The demo's uncorrected sentences, over and over: far more errors than a writer makes."""
    rows = Path(workbench.__file__).with_name("sample").joinpath("en-pairs.tsv").read_text(encoding="utf-8")
    sentences = cycle(row.split("\t")[0] for row in rows.splitlines()[1:])
    paragraphs = (" ".join(islice(sentences, 4)) for _ in range(1000))
    return between_paragraphs.join(paragraphs)[: LONGEST_TEXT - len(TYPED)]


def pressing(page: Page, keys: Sequence[str]) -> str:
    """The processor time is that of the page's main thread, the pauses' included."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    times = []
    for key in keys:
        page.keyboard.press(key)
        times.append(page.evaluate("drawn"))
        page.wait_for_timeout(PAUSE * (3 if key == " " else 1))
    metrics = {each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]}
    session.detach()
    figures = statistics.median(times), max(times), 1000 * metrics["TaskDuration"] / len(keys)
    return " | ".join(f"{figure:.0f}" for figure in figures)


def rows(page: Page, text: str) -> Iterator[str]:
    box, marks = page.get_by_label("Your text"), page.locator(".mirror mark")
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    box.press("ControlOrMeta+v")
    marks.first.wait_for()
    found = marks.count()
    box.evaluate("(box, at) => box.setSelectionRange(at, at)", text.index(". ", len(text) // 2) + 1)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowLeft")
    yield f"{found:,} | A keystroke | {pressing(page, TYPED)}"

    expect(marks).not_to_have_count(found)
    found, typed = marks.count(), box.input_value()
    yield f"{found:,} | Accept all | {pressing(page, ['Control+Shift+Enter'])}"
    mended = box.input_value()
    yield f"{found:,} | Its undo | {pressing(page, ['ControlOrMeta+z'])}"
    if mended == typed or box.input_value() != typed:
        raise SystemExit("Accept all changed nothing, or undo did not take it back.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bundle", default="starter", help="starter, or a whole path")
    options = ["--bundle", parser.parse_args().bundle, "--audience", "learner"]
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        parser.error("put Chromium on PATH")
    expect.set_options(timeout=120_000)
    print("| Text | Suggestions | From the key to its frame | Median, ms | Slowest, ms | Mean processor time, ms |")
    print("|---|---|---|---|---|---|")
    with (
        TemporaryDirectory() as folder,
        serving(Workspace(Path(folder)), *options) as (server, _),
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        for title, between in (("In paragraphs", "\n\n"), ("One paragraph", " ")):
            with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
                page = context.new_page()
                page.add_init_script(TIMING)
                page.goto(f"http://{server.host}:{server.port}/")
                for row in rows(page, long_text(between)):
                    print(f"| {title} | {row} |", flush=True)
    print(f"\nLoad average: {psutil.getloadavg()[0]:.1f}, on {psutil.cpu_count()} cores")


if __name__ == "__main__":
    main()
