import sys
from pathlib import Path

import pandas as pd
import pytest
from msgspec.structs import replace

import hsbench
from hsbench.analysis.published import baselines
from hsbench.harness.identity.provenance import cpu_model
from publishing.reproduce import pages, tables, thesis
from publishing.reproduce.__main__ import main
from publishing.reproduce.contest import Contest, compared
from publishing.reproduce.headline import comparison, contests
from tests.support.frames import frame, run, stored

ROOT = Path(__file__).parents[1]


@pytest.fixture
def figures(tmp_path, monkeypatch):
    """Empty figures, whose times are this machine's."""
    monkeypatch.setattr(baselines, "FIGURES", tmp_path / "figures")
    monkeypatch.setattr(tables, "TIMED_ON", cpu_model())
    baselines.INSTANCES.write(frame(run("i", "a"), run("j", "a")), baselines.FIGURES / "suite")


def publish(*runs):
    """Each run is its instance, its losses and what else differs. Returns the same of what is published."""
    rows = [
        stored(name, "file", lost, cost=lost, **{"cpu": cpu_model(), "jobs": 1} | more)
        for name, lost, more in runs
    ]
    tables.update("a", "suite", rows)
    return [
        (x.instance, x.metrics["lost"], x.metrics["seconds"]) for x in tables.published("a", "suite").values()
    ]


def test_missing_makes_the_runs_that_are_absent_or_untimed(figures, tmp_path, monkeypatch):
    def reproduce(words):
        cut = f"--solver fcfs-bu --suite pathways/workups --work {tmp_path}"
        monkeypatch.setattr(sys, "argv", ["reproduce", *words.split(), *cut.split()])
        assert main() == 0
        return list(tables.published("fcfs-bu", "pathways").values())

    (first,) = reproduce("runs --missing --instances 1")
    tables.write_figures(
        [replace(first, jobs=2)], tables.solver_table(baselines.FIGURES / "pathways", "fcfs-bu")
    )
    rows = reproduce("runs --missing --instances 2")
    assert [(row.instance, row.metrics["seconds"] > 0) for row in rows] == [
        ("workups-00", True),
        ("workups-01", True),
    ]


def test_a_rerun_with_equal_figures_adds_its_times_and_never_takes_them_away(figures):
    assert publish(("i", 1, {"jobs": 2}), ("j", 2, {"cpu": "another"})) == [("i", 1, None), ("j", 2, None)]
    assert publish(("i", 1, {"seconds": 0.123456})) == [("i", 1, 0.1235), ("j", 2, None)]
    assert publish(("i", 1, {"jobs": 2})) == [("i", 1, 0.1235), ("j", 2, None)]
    assert publish(("i", 1, {"seconds": 5.0})) == [("i", 1, 5), ("j", 2, None)]


def test_a_changed_solver_loses_its_old_figures_but_a_stopped_or_failed_run_changes_nothing(figures):
    both = publish(("i", 1, {}), ("j", 2, {}))
    assert publish(("i", 7, {"clock_stops": 1}), ("j", 0, {"status": "timeout"})) == both
    assert publish(("i", 7, {})) == [("i", 7, 1)]


def test_a_run_from_outside_the_suite_is_not_published(figures):
    assert publish(("i", 1, {}), ("elsewhere", 1, {})) == [("i", 1, 1)]


@pytest.mark.parametrize(
    ("figure", "words"),
    [(75, "25% less than"), (100, "the same as"), (100.4, "0.4% more than"), (250, "2.5 times as much as")],
)
def test_a_comparison_is_true_whichever_way_it_falls(figure, words):
    assert compared(figure, 100) == words


def test_a_sentence_names_the_cheapest_rival_with_all_its_runs_and_says_what_is_missing():
    def contest(name, **losses):
        rows = (run(f"i{n}", x, lost, steps=4) for x, own in losses.items() for n, lost in enumerate(own))
        return Contest(name, frame(*rows), 12)

    found = [
        contest("A", own=[3] * 12, weak=[9] * 12, strong=[4] * 12, partial=[1] * 11),
        contest("B", own=[5] * 12, weak=[4] * 1 + [5] * 11),
        contest("C", own=[5] * 11, weak=[4] * 12),
        Contest("D", pd.DataFrame(), 0),
    ]
    assert comparison(found, "own", ["weak", "strong", "partial"]) == (
        "`own` costs 25% less than `strong` on A and 1.7% more than `weak` on B (may be chance). "
        "Runs are missing on C and D."
    )


def test_the_generated_tables_are_those_of_the_published_figures():
    blocks = pages.generated_blocks(contests())
    texts = [(ROOT / name).read_text(encoding="utf-8") for name in pages.PAGES]
    assert [pages.filled(text, blocks) for text in texts] == texts, "run python -m publishing.reproduce pages"
    assert all(f"<!-- generated: {name} -->" in "".join(texts) for name in blocks)


def test_only_marked_blocks_are_rewritten():
    filled = pages.filled
    page = filled("before\n<!-- generated: a -->\nold\n<!-- end -->\nafter", {"a": r"\1 new"})
    assert page == "before\n<!-- generated: a -->\n\n\\1 new\n\n<!-- end -->\nafter"
    assert filled(page, {"a": r"\1 new"}) == page
    with pytest.raises(hsbench.InputError, match="no generated block 'a'"):
        filled(page, {"b": ""})
    with pytest.raises(hsbench.InputError, match="has no"):
        filled(f"<!-- generated: a -->\nprose that must not be lost\n{page}", {"a": ""})


def test_a_claim_is_set_beside_the_thesis_and_corrected_over_its_table():
    losses = {"fifo": 30, "local-changes": 20, "local-changes-stochastic": 20, "cpsat-scratch": 20}
    runs = frame(*(run(f"i{n}", *each, scenario="online-n2") for n in range(8) for each in losses.items()))
    contrasts = thesis.CLAIMS["Repair rejects fewer than FIFO"]
    cells = list(map(str, thesis.claim_table(runs, contrasts).rows[0]))
    assert cells == ["online-n2", "-10.00 [-10.00, -10.00]", "-7.64", "8/0/0", "0.016"]
    assert str(thesis.claims_summary(runs).rows[0][-1]) == "1 / 0 / 0"
