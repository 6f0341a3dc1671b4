from functools import partial
from random import Random
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.analysis.ranking.grid import full_grid
from hsbench.analysis.ranking.move_price import move_prices
from hsbench.cli import main
from hsbench.harness.storage.own_metrics import measure
from hsbench.report.curves import curve
from hsbench.sources.tiny import tiny_instance
from tests.support.folders import write_folder
from tests.support.frames import frame, run
from tests.support.wandering import wander

INSTANCES = [replace(tiny_instance(n), meta={"scenario": "tiny"}) for n in range(7)]
SOLVERS = {
    name: lambda each, n=n: wander(each, Random(0), tries=n) for name, n in (("idle", 0), ("busy", 30))
}


def booked(instance, trace):
    return sum(len(step.book) for step in trace.steps)


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path, INSTANCES, SOLVERS)


def test_a_metric_gets_a_column_intervals_tests_an_order_and_latex(folder):
    runs = measure(folder, booked)
    assert list(runs["booked"]) == [
        booked(each, solve(each)) for each in INSTANCES for solve in SOLVERS.values()
    ]
    idle, busy = hsbench.leaderboard(folder, order="booked").itertuples()
    assert (idle.solver, busy.booked_low < busy.booked < busy.booked_high) == ("idle", True)
    (row,) = hsbench.differences(folder, against="busy").query("metric == 'booked'").itertuples()
    assert (row.estimate, row.wins, row.p) == (pytest.approx(idle.booked - busy.booked), 7, 2 / 128)
    assert "& booked &" in command("leaderboard", folder, "--format", "latex").output


def test_a_metric_in_a_file_may_say_that_higher_is_better(folder):
    source = "def n(instance, trace):\n    return sum(len(s.book) for s in trace.steps)\n"
    (folder / "mine.py").write_text(source + "n.higher_is_better = True\n")
    assert command("measure", folder, f"{folder}/mine.py:n").exit_code == 0
    assert hsbench.leaderboard(folder, order="n")["solver"].iloc[0] == "busy"
    assert hsbench.differences(folder, mine="busy").set_index("metric").loc["n", "wins"] == 7


def test_a_solver_with_runs_that_were_not_measured_has_no_figure(folder, caplog):
    measure(write_folder(folder, INSTANCES[:3], SOLVERS), {"mine": partial(booked)})
    assert hsbench.leaderboard(write_folder(folder, INSTANCES, SOLVERS))["mine"].isna().all()
    assert "measure it again" in caplog.text


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (lambda instance, trace: 1, "needs a name"),
        ({"cost": booked}, "is taken"),
        ({"x": lambda instance, trace: 1 / 0}, "metric x: 'idle' on .*: ZeroDivisionError"),
        ({"x": lambda instance, trace: "3"}, "expected a finite number"),
        ("absent.py:f", "no such file"),
        ("mine.py", "FILE.py:FUNCTION"),
        ("math:sqr", "did you mean 'sqrt'"),
    ],
)
def test_a_bad_metric_is_named_and_loses_nothing(folder, metric, message):
    measure(folder, booked)
    with pytest.raises(hsbench.InputError, match=message):
        measure(folder, metric)
    assert hsbench.load_results(folder)["booked"].notna().all()


def swept():
    """The load belongs to the instances, and the depth to one of the two solvers."""
    for load in (1, 2):
        for n in range(6):
            where = {"scenario": f"s:load={load}", "base_scenario": "s", "load": load}
            yield run(
                f"i{n}-{load}", "fifo", 10 * load + n, base_solver="fifo", sweep={"load": load}, **where
            )
            for depth in (1, 5):
                mine = {"base_solver": "mine", "depth": depth, "sweep": {"load": load, "depth": depth}}
                yield run(f"i{n}-{load}", f"mine:depth={depth}", 10 * load + n - depth, **mine, **where)


def test_a_curve_never_pools_what_else_was_varied(tmp_path):
    by_load = curve(frame(*swept()), "load", "ref_pct", out=tmp_path / "load.svg")
    assert by_load.groupby("solver")["ref_pct"].agg(list).to_dict() == {
        "fifo": [12.5, 22.5],
        "mine:depth=1": [11.5, 21.5],
        "mine:depth=5": [7.5, 17.5],
    }
    assert (by_load["ref_pct_low"] < by_load["ref_pct"]).all()
    assert {"mine:depth=5", "load", "Ref%"} <= set(
        ElementTree.parse(tmp_path / "load.svg").getroot().itertext()
    )
    by_depth = curve(frame(*swept()), "depth", "ref_pct").query("scenario == '(all):load=2'")
    assert by_depth.groupby("solver")["ref_pct"].agg(list).to_dict() == {
        "fifo": [22.5] * 2,
        "mine": [21.5, 17.5],
    }


def test_a_curve_against_a_solver_is_paired():
    found = curve(frame(*swept()), "load", against="fifo").query("solver == 'mine:depth=5'")
    assert found[["cost", "cost_low", "cost_high"]].round(6).values.tolist() == [[-500] * 3] * 2


@pytest.mark.parametrize(
    ("x", "y", "message"), [("lod", "cost", "did you mean 'load'"), ("load", "cots", "did you mean 'cost'")]
)
def test_a_bad_curve_is_named(x, y, message):
    with pytest.raises(hsbench.InputError, match=message):
        curve(frame(*swept()), x, y)


def test_the_command_and_the_report_draw_a_sweep_of_names(tmp_path):
    def varied(row):
        return {"base_solver": "mine", "parameters": {"rule": row.solver}, "sweep": {"rule": row.solver}}

    folder = write_folder(
        tmp_path, INSTANCES[:2], {"constructor": SOLVERS["idle"], '"]+x': SOLVERS["busy"]}, varied
    )
    assert command("curve", folder, "--x", "rule", "--y", "moves").exit_code == 0
    assert {"constructor", '"]+x'} <= set(
        ElementTree.parse(folder / "curve-moves-by-rule.svg").getroot().itertext()
    )
    assert 'id="figure-curve-cost-by-rule"' in hsbench.write_report(folder).read_text()


def test_the_cheapest_solver_changes_where_the_lines_cross():
    results = {"restless": (1, 100), "repairs": (2, 20), "still": (6, 0), "refuser": (90, 0)}
    grid = full_grid(frame(*(run("i", name, lost, moves=moves) for name, (lost, moves) in results.items())))
    ranges = move_prices(grid, {"hash-i": hsbench.Prices()}).ranges
    assert [(*each.solvers, each.first, round(each.last, 4)) for each in ranges] == [
        ("restless", 0, 1.25),
        ("repairs", 1.25, 20),
        ("still", 20, 100),
    ]


def test_the_price_of_a_moves_length_stays_while_that_of_a_move_varies():
    runs = frame(run("i", "shifts", moves=10, cost=10 * 5 + 300), run("i", "still", 5, cost=500))
    first, second = move_prices(full_grid(runs), {"hash-i": hsbench.Prices(move=5, shift=3)}).ranges
    assert (first.solvers, round(first.last, 4), second.solvers) == (("shifts",), 20, ("still",))
