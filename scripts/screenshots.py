"""Takes the pictures of docs/read-results.md again. Needs chromium on PATH."""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import hsbench

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs/images"
WIDTH = 960


def report(page: Page) -> None:
    shutil.copy(ROOT / "examples/first_fit.py", "mine.py")
    hsbench.run("thesis/online-n2", "mine.py", out="mine")
    page.goto(hsbench.write_report("mine", against="published").resolve().as_uri())
    page.screenshot(path=IMAGES / "report.png")
    page.locator("#figure-move-price svg:visible").screenshot(path=IMAGES / "move-price.png")


def gantt(page: Page) -> None:
    instance = "outpatients/imaging-00"
    trace = hsbench.solve(instance, "local-changes").trace
    page.goto(hsbench.write_gantt(instance, trace, "run.html").resolve().as_uri())
    page.set_viewport_size({"width": WIDTH, "height": 520})
    page.screenshot(path=IMAGES / "gantt.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        os.chdir(scratch)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for picture in (report, gantt):
            picture(browser.new_page(viewport={"width": WIDTH, "height": 760}))
