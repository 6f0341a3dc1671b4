import sys
from importlib import import_module
from pathlib import Path

import pytest
from msgspec.structs import replace

import hsbench
from hsbench.analysis.published.baselines import solver_table, write_figures
from hsbench.harness.storage.results import read_table
from tests.support.frames import frame, run

ROOT = Path(__file__).parents[1]


@pytest.fixture
def script():
    return lambda name: import_module(f"publishing.reproduce.{name}")


@pytest.fixture
def reproduce(script, tmp_path, monkeypatch):
    def call(words):
        folders = [f"--{name}={tmp_path / name}" for name in ("work", "figures", "results")]
        cut = "--solver fcfs-bu --suite pathways/workups --jobs 1"
        monkeypatch.setattr(sys, "argv", ["reproduce.py", *words.split(), *cut.split(), *folders])
        return script("__main__").main()

    return call


def test_figures_are_added_to_and_replaced_once_they_are_stale(reproduce, script, tmp_path):
    table = solver_table(tmp_path / "figures/pathways", "fcfs-bu")
    assert reproduce("runs --missing --instances 1") == reproduce("runs --missing --instances 2") == 0
    first, second = read_table(table)
    assert (first.instance, second.instance, first.metrics["seconds"]) == ("workups-00", "workups-01", None)

    write_figures([replace(first, metrics=first.metrics | {"cost": 1}), second], table)
    assert reproduce("timed") == 1
    timed = script("timed").TIMED.read(tmp_path / "results")
    assert list(timed["as_published"]) == [False] and timed["seconds"].gt(0).all()
    assert reproduce("runs --instances 1") == 0
    assert [row.metrics["cost"] for row in read_table(table)] == [first.metrics["cost"]]


def test_the_generated_tables_are_those_of_the_published_figures(script):
    pages = script("pages")
    blocks = pages.generated_blocks(ROOT / "results")
    texts = [(ROOT / name).read_text(encoding="utf-8") for name in pages.PAGES]
    assert [pages.filled(text, blocks) for text in texts] == texts, "run python -m publishing.reproduce pages"
    assert all(f"<!-- generated: {name} -->" in "".join(texts) for name in blocks)


def test_only_marked_blocks_are_rewritten(script):
    filled = script("pages").filled
    page = filled("before\n<!-- generated: a -->\nold\n<!-- end -->\nafter", {"a": r"\1 new"})
    assert page == "before\n<!-- generated: a -->\n\n\\1 new\n\n<!-- end -->\nafter"
    assert filled(page, {"a": r"\1 new"}) == page
    with pytest.raises(hsbench.InputError, match="no generated block 'a'"):
        filled(page, {"b": ""})
    with pytest.raises(hsbench.InputError, match="has no"):
        filled(f"<!-- generated: a -->\nprose that must not be lost\n{page}", {"a": ""})


def test_a_claim_is_set_beside_the_thesis_and_corrected_over_its_table(script):
    thesis = script("thesis")
    losses = {"fifo": 30, "local-changes": 20, "local-changes-stochastic": 20, "cpsat-scratch": 20}
    runs = frame(*(run(f"i{n}", *each, scenario="online-n2") for n in range(8) for each in losses.items()))
    contrasts = thesis.CLAIMS["Repair rejects fewer than FIFO"]
    cells = list(map(str, thesis.claim_table(runs, contrasts).rows[0]))
    assert cells == ["online-n2", "-10.00 [-10.00, -10.00]", "-7.64", "8/0/0", "0.016"]
    assert str(thesis.claims_summary(runs, None).rows[0][-1]) == "1 / 0 / 0"
