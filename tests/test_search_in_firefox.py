"""The site's search, from a file and in Firefox. tests/report/test_site.py covers it in Chromium.

Playwright drives only its own build of Firefox, so these tests use Mozilla's driver.
"""

import json
import os
import shutil
import socket
import subprocess
import sys

import pytest

from tests.support.shared import ROOT

FILLER = "A line that keeps the next heading out of view.\n\n" * 60
PAGES = {
    "index.md": "# Home\n",
    "manual/results.md": f"# Results\n\n{FILLER}## Tests\n\nA permutation test.\n",
}
# The theme keeps its results in a shadow root, which a selector does not enter.
RESULT = """return [...document.querySelectorAll("body > *")]
    .map(each => each.shadowRoot?.querySelector("a[href*='results.html']:has(mark)")).find(Boolean)"""
IS_UNCOVERED = """const heading = document.querySelector("h2#tests"), box = heading.getBoundingClientRect();
    return heading.contains(document.elementFromPoint(box.x + 5, box.y + box.height / 2))"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Two pages, with the site's own settings and scripts."""
    pytest.importorskip("zensical")
    folder = tmp_path_factory.mktemp("search")
    source = shutil.copytree(ROOT / "publishing/site/static", folder / "docs")
    for name, text in PAGES.items():
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text)
    (folder / "mkdocs.yml").write_text(json.dumps({"INHERIT": str(ROOT / "publishing/site/settings.yml")}))
    environment = os.environ | {"HSBENCH_SOURCE": str(folder)}
    subprocess.run([sys.executable, "-m", "zensical", "build"], cwd=folder, env=environment, check=True)
    return folder / "site"


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    driver = pytest.importorskip("marionette_driver.marionette")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("needs firefox-esr on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folder, offline = str(tmp_path_factory.mktemp("firefox")), {"network.dns.disabled": True}
    browser = driver.Marionette(
        bin=program,
        app="fxdesktop",
        port=port,
        headless=True,
        prefs=offline,
        workspace=folder,
        gecko_log=folder,
    )
    try:
        browser.start_session()
        yield browser
    finally:
        browser.cleanup()


def wait_for(firefox, script):
    from marionette_driver import Wait

    return Wait(firefox, timeout=60).until(lambda _: firefox.execute_script(script), message=script)


def search(firefox, page, width, button):
    firefox.set_window_rect(width=width, height=800)
    firefox.navigate(page.as_uri())
    firefox.find_element("css selector", button).click()
    wait_for(firefox, "return document.activeElement.shadowRoot?.activeElement").send_keys("permutation")
    return wait_for(firefox, RESULT)


def test_a_result_leads_to_its_page(site, firefox):
    result = search(firefox, site / "index.html", 1300, ".md-search__button")
    assert "A permutation test." in result.text
    result.click()
    assert wait_for(firefox, "return location.pathname.endsWith('/manual/results.html')")


def test_in_a_narrow_window_a_result_on_the_current_page_closes_the_search(site, firefox):
    result = search(firefox, site / "manual/results.html", 500, ".md-header__button[for=__search]")
    assert not firefox.execute_script(IS_UNCOVERED)
    result.click()
    assert wait_for(firefox, IS_UNCOVERED)
