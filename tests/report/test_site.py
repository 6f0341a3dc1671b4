"""The site is built once, with an entry, and read in a browser that has no network."""

import re
from importlib import import_module
from pathlib import Path

import pytest

import hsbench
from hsbench.analysis.published.baselines import instances_of, published_bounds, published_suites
from publishing.reproduce.roster import SUITES, roster
from tests.support.running import FIRST_FIT

ROOT = Path(__file__).parents[2]
PHONE = {"width": 360, "height": 740}
CITATION = "<script>window.hacked = 1</script> *et al.* [1](x.md) & co"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("zensical")
    folder = tmp_path_factory.mktemp("site")
    hsbench.run("pathways", FIRST_FIT, out=folder / "runs")
    credits = {"name": "entrant", "source": "https://example.org/code", "citation": CITATION}
    hsbench.submit(folder / "runs", out=folder / "entries/pathways/entrant", **credits)
    import_module("publishing.site.__main__").build(folder / "built", folder / "entries")
    return folder / "built"


@pytest.fixture
def show(site, browser):
    """Opens a page. The test fails if it errs, or asks for anything but the site's own files."""
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 900})
    page, trouble = context.new_page(), []
    page.on("pageerror", trouble.append)

    def failed(request):
        if request.failure != "net::ERR_ABORTED":  # leaving a page cancels what it still loads
            trouble.append(request.url)

    page.on("requestfailed", failed)

    def opened(name):
        page.goto((site / name).as_uri())
        return page

    yield opened
    context.close()
    assert trouble == []


def page_of(suite):
    """The site opens on the first suite that has runs."""
    return "index.html" if suite == min(published_suites(), key=SUITES.index) else f"{suite}.html"


def first_table(page):
    table = page.locator(".figures table").first
    headers = table.locator("th").all_inner_texts()
    rows = table.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    )
    return [dict(zip(headers, row, strict=True)) for row in rows]


def figure(cell):
    return float(re.match(r"[\d,.]+", cell)[0].replace(",", ""))


def test_every_page_of_the_manual_is_in_the_navigation(site):
    home = (site / "index.html").read_text(encoding="utf-8")
    listed = set(re.findall(r'<a href="(?:\./)?([^"]+)" class="md-nav__link', home))
    pages = {path.relative_to(ROOT).with_suffix(".html").as_posix() for path in ROOT.glob("docs/**/*.md")}
    assert pages | {page_of(suite) for suite in published_suites()} <= listed


def test_the_reference_has_every_public_name_with_its_docstring(site):
    reference = "".join(path.read_text(encoding="utf-8") for path in site.glob("api/*.html"))
    documented = {name.rpartition(".")[2] for name in re.findall(r'<h2 id="([\w.]+)"', reference)}
    assert set(hsbench.__all__) - {"__version__"} <= documented
    assert "Ledger" not in reference
    assert "If nothing is published for that suite or scenario." in reference


def test_a_board_has_the_published_costs_above_the_best_known_and_the_bound(show):
    *rows, best, bound = first_table(show(page_of("thesis")))
    board = hsbench.leaderboard(hsbench.published_runs("thesis"))
    assert [figure(row["Cost"]) for row in rows] == pytest.approx(list(board["cost"]), abs=0.5)
    assert (best["Solver"], bound["Solver"]) == ("Best known", "Bound")
    assert figure(bound["Cost"]) < figure(best["Cost"]) < figure(rows[0]["Cost"])


def test_every_board_has_each_solver_and_its_time_and_bound_where_known(show):
    assert SUITES[0] == "hospital"
    bounded = published_bounds()["instance_hash"]
    for suite in published_suites():
        page, runs = show(page_of(suite)), hsbench.published_runs(suite)
        rows = {row["Solver"].split()[0]: row for row in first_table(page)}
        assert page.locator("h1").inner_text().startswith(suite)
        assert set(roster(suite)) <= set(rows)
        timed = {name for name, row in rows.items() if row.get("Time", "-")[0].isdigit()}
        assert timed == set(runs.loc[runs["seconds"].notna(), "solver"]), suite
        assert ("Bound" in rows) == instances_of(suite)["instance_hash"].isin(bounded).all(), suite


def test_an_entry_is_ranked_as_checked_and_its_text_stays_text(show):
    page = show(page_of("pathways"))
    assert "entrant\nentry, checked" in [re.sub(" [≈¶]", "", row["Solver"]) for row in first_table(page)]
    assert CITATION in page.locator("article").inner_text()
    assert page.evaluate("window.hacked") is None


def test_a_phone_shows_cost_and_rejections_without_scrolling_sideways(show):
    show("index.html").set_viewport_size(PHONE)
    boards = list(map(page_of, published_suites()))
    for name in ("about.html", "suites.html", "api/running.html", *boards):
        page = show(name)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name
        if name in boards:
            box = page.get_by_role("columnheader", name="Ref%", exact=True).first.bounding_box()
            assert box["x"] + box["width"] <= PHONE["width"], name
    page = show(page_of("outpatients"))
    verdict, table = page.locator(".verdict").first, page.locator(".figures").first
    assert (
        verdict.inner_text().startswith("The lead of")
        and verdict.bounding_box()["y"] < table.bounding_box()["y"]
    )
    assert "The bound may lie far below" in page.locator(".notes").first.inner_text()


def test_a_desktop_shows_the_first_table_whole(show):
    for name in ("about.html", *map(page_of, published_suites())):
        page = show(name)
        table, article = (page.locator(each).first.bounding_box() for each in ("article table", "article"))
        assert table["x"] + table["width"] <= article["x"] + article["width"] + 1, name


def test_a_phone_shows_each_chart_at_nearly_full_size(show):
    show("index.html").set_viewport_size(PHONE)
    for suite in published_suites():
        picture = show(page_of(suite)).locator("article img")
        assert picture.evaluate("image => image.width / image.naturalWidth") > 0.9, suite


@pytest.mark.parametrize("chart", ["results/headline.svg", "thesis-page.svg"])
def test_no_label_is_cut_off_in_a_wider_font(show, chart):
    beyond = """svg => {
        const texts = [...svg.querySelectorAll("text")], edge = svg.getBoundingClientRect();
        texts.forEach(text => text.setAttribute("font-family", "DejaVu Sans, Verdana"));
        const boxes = texts.map(text => text.getBoundingClientRect());
        return Math.max(...boxes.flatMap(box => [edge.left - box.left, box.right - edge.right]));
    }"""
    assert show(chart).locator("svg").evaluate(beyond) <= 0


def test_the_search_works_from_a_file(show):
    page = show("index.html")
    page.locator(".md-search__button").click()
    page.keyboard.type("rerun")
    found = page.locator('a[href*="docs/leaderboard.html"]', has=page.locator("mark")).first
    assert "rerun" in found.inner_text(timeout=120_000).lower()


def test_on_a_phone_a_result_on_the_current_page_closes_the_search(show):
    show("index.html").set_viewport_size(PHONE)
    page = show("docs/read-results.html")
    page.locator(".md-header__button[for=__search]").click()
    page.keyboard.type("permutation")
    page.locator('a[href*="read-results.html#"]', has=page.locator("mark")).first.click(timeout=120_000)
    page.locator("h2#paired-differences").hover()  # fails while the panel covers it


def test_on_a_phone_no_name_of_the_reference_breaks_in_the_middle(show, site):
    broken = """article => {
        const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
        const range = new Range(), found = [];
        while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\\w+/g)) {
            range.setStart(texts.currentNode, word.index);
            range.setEnd(texts.currentNode, word.index + word[0].length);
            if (range.getClientRects().length > 1) found.push(word[0]);
        }
        return found;
    }"""
    show("index.html").set_viewport_size(PHONE)
    for path in site.glob("api/*.html"):
        assert show(path).locator("article").evaluate(broken) == [], path.name
