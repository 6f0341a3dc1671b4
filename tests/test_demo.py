"""The demo's sentences follow from its figures, whatever those are."""

import io
import re

from rich.console import Console

import hsbench
from publishing import demo
from tests.support.frames import frame


def screen(**changed):
    """Twelve runs of each solver. Repair differs from the others by what `changed` gives for each run."""
    rows = []
    for solver in demo.APPROACHES:
        for index in range(12):
            figures = {"lost": 20, "moves": 30, "seconds": 2.0}
            if solver == demo.REPAIR:
                figures |= {name: values[index % len(values)] for name, values in changed.items()}
            where = dict.fromkeys(("instance", "instance_hash"), f"ward-{index}")
            same = {"scenario": "ward", "seed": 0, "status": "ok", "machine": "", "jobs": 1, "requested": 50}
            counters = {"partial_steps": int(solver == "cpsat-scratch")}
            empty = {"cost": 1, "lost_by_priority": {}, "step_median": 0.1, "counters": counters}
            rows.append({"solver": solver, **where, **same, **figures, **empty})
    console = Console(file=io.StringIO(), width=80)
    demo.print_answer(frame(*rows), console)
    return console.file.getvalue()


def verdicts(text):
    return re.findall(r"^Repair .*: (.*)\.$", text, re.MULTILINE)


def test_a_gain_is_told_with_its_size_its_interval_and_its_baseline():
    text = screen(lost=[15], moves=[10], seconds=[0.5])
    assert verdicts(text) == ["shown"] * 3
    assert "rejects 10.0 [10.0, 10.0] points fewer than fifo." in text
    assert "makes 20.0 [20.0, 20.0] moves fewer than cpsat-scratch." in text
    assert "is 4.0 [4.0, 4.0] times faster than min-distance." in text


def test_a_loss_is_told_as_one():
    text = screen(lost=[25], moves=[40], seconds=[6.0])
    assert verdicts(text) == ["the opposite is shown"] * 3
    assert all(words in text for words in ("10.0] points more", "10.0] moves more", "3.0] times slower"))


def test_a_gain_that_may_be_chance_is_not_shown():
    text = screen(lost=[10, 28], moves=[30], seconds=[1.0, 2.8])
    assert verdicts(text) == ["not shown"] * 3
    assert re.search(r"rejects 2\.0 \[-\d.*\] points fewer than fifo \(not shown\)", text)


def test_the_scenarios_are_the_quickest_for_the_slowest_solver():
    runs = hsbench.published_runs("thesis").query("solver == 'cpsat-scratch'")
    quickest = runs.groupby("scenario")["cpu_seconds"].mean().nsmallest(len(demo.SCENARIOS))
    assert set(quickest.index) == set(demo.SCENARIOS)


def test_it_ends_on_one_screen_with_the_path_of_its_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(demo, "SCENARIOS", ["emergency"])
    monkeypatch.setattr(demo, "INSTANCES", 1)
    demo.main()
    last = capsys.readouterr().out.partition("Writing the report.\n\n")[2]
    assert len(last.splitlines()) < 24
    assert verdicts(last) == ["not shown"] * 3
    assert "min-distance" in (tmp_path / re.search(r"\S+report\.html", last)[0]).read_text()
