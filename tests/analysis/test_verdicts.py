"""The order, the interval and p answer one question, and every leaderboard gives that answer."""

import io

import pytest
from rich.console import Console

import hsbench
from hsbench.report.differences_table import differences_table, mine_table
from hsbench.report.formats import markdown
from hsbench.report.latex import escaped, latex
from hsbench.report.leaderboard_table import leaderboard_table
from hsbench.report.terminal import print_board
from tests.support.frames import frame, random_runs, run


def runs_of(instances=10, **losses):
    return frame(*(run(f"i{n}", name, lost(n)) for n in range(instances) for name, lost in losses.items()))


def cost_test(runs, **options):
    return hsbench.differences(runs, **options).query("metric == 'cost'").iloc[0]


def test_many_small_wins_do_not_make_a_loss_in_the_mean_significant():
    runs = runs_of(30, steady=lambda n: 2, erratic=lambda n: 1 if n else 40)
    (gap,) = mine_table(hsbench.differences(runs, mine="steady")).column("Cost")
    assert (gap.text, gap.best) == ("-30.0", False)
    assert list(hsbench.leaderboard(runs)["tied"]) == [False, True]


def test_each_difference_is_that_of_the_leaderboards_figures():
    runs = random_runs(0, instances=9).assign(requested=lambda each: 20 + 9 * (each.index // 8))
    metrics = ["cost", "ref_pct", "size_pct", "ru_pct", "moves"]
    board = hsbench.leaderboard(runs).set_index("solver")
    for row in hsbench.differences(runs, metrics=metrics).query("metric in @metrics").itertuples():
        assert row.estimate == pytest.approx(board[row.metric][row.solver] - board[row.metric][row.against])
        assert (row.p < 0.05) == (row.low > 0 or row.high < 0)


def test_a_pair_has_one_p_however_it_is_asked_for():
    runs = runs_of(20, a=lambda n: n % 3, b=lambda n: n % 4 + 1, c=lambda n: 9, d=lambda n: n)
    asked = cost_test(runs), cost_test(runs, mine="a"), cost_test(runs, against="a")
    assert {(each.p_holm, each.comparisons) for each in asked} == {(hsbench.leaderboard(runs).p_holm[1], 6)}
    assert "over 6 comparisons" in markdown(differences_table(hsbench.differences(runs, mine="a")))


@pytest.mark.parametrize(
    "copy",
    [
        lambda n, k: {"instance": f"i{n}-{k}", "instance_hash": f"h{n}"},
        lambda n, k: {"instance": f"i{n}-{k}", "origin": f"o{n}"},
        lambda n, k: {"instance": f"i{n}_price_overtime-{k}"},
        lambda n, k: {"instance": f"online-n2_rate-{k}-0{n}"},
        lambda n, k: {"instance": f"i{n}", "seed": k},
    ],
    ids=["renamed", "one origin", "swept price", "swept generator", "seeds"],
)
def test_copies_of_an_instance_are_one_sample(copy):
    rows = [run(solver=x, lost=n + (x == "b"), **copy(n, k)) for n in (0, 1) for k in range(6) for x in "ab"]
    test = cost_test(frame(*rows))
    assert (test.instances, test.wins, test.p) == (2, 2, 0.5)


def test_a_metric_that_is_sometimes_unknown_covers_the_same_instances_for_all():
    values = {("early", "a"): 1, ("early", "b"): 6, ("late", "a"): 50, ("late", "b"): None}
    runs = frame(*(run(*key, own=x) for key, x in values.items()))
    board, test = hsbench.leaderboard(runs, order="own"), hsbench.differences(runs, metrics=["own"]).iloc[-1]
    assert (test.estimate, test.wins, test.ties, test.losses) == (-5, 1, 0, 0)
    assert board[["solver", "own"]].values.tolist() == [["a", 1], ["b", 6]]
    assert "own leaves out 1 of 2 instances" in board.attrs["notes"][0]


@pytest.mark.parametrize(
    ("second", "sentence", "name"),
    [
        (lambda n: 7, "The lead of best in Cost is real", "next"),
        (lambda n: 4 + n % 4, "The lead of best in Cost may be chance: next (≈) cannot be told", "next ≈"),
    ],
)
def test_every_form_of_a_leaderboard_says_whether_the_lead_is_real(second, sentence, name):
    board = hsbench.leaderboard(runs_of(best=lambda n: 5, next=second, last=lambda n: 30))
    table, file = leaderboard_table(board), io.StringIO()
    print_board(board, console=Console(file=file, width=40))
    assert list(map(str, table.column("Solver"))) == ["best", name, "last"]
    assert sentence in " ".join(file.getvalue().split())
    assert sentence in markdown(table)
    assert escaped(sentence) in latex(table) and escaped(sentence) in latex(table, "column")


@pytest.mark.parametrize(
    ("changes", "mark"), [({"clock_stops": 1}, "§"), ({"counters": {"fallback_steps": 1}}, "†")]
)
def test_a_clock_stop_or_a_fallback_is_marked_in_every_table(changes, mark):
    runs = frame(run("i", "a", **changes), run("j", "a"), run("i", "b"), run("j", "b"))
    for table in (
        leaderboard_table(hsbench.leaderboard(runs)),
        differences_table(hsbench.differences(runs)),
        mine_table(hsbench.differences(runs, mine="b")),
    ):
        assert f"| a {mark} |" in markdown(table)
        assert any(note.startswith(mark) for note in table.notes)


@pytest.mark.parametrize("solvers", [3, 23, 60])
def test_a_clear_lead_gets_a_small_p_however_many_solvers_there_are(solvers):
    rivals = {f"s{k}": lambda n, k=k: 4 + (n + k) % 9 for k in range(solvers - 1)}
    board = hsbench.leaderboard(runs_of(45, best=lambda n: 5, **rivals), resamples=2)
    assert board["p_holm"].count() == solvers - 1 and board["p_holm"].max() < 0.001
