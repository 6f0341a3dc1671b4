"""The wrapper that hands arrivals to a solver once a day or once a week."""

import pytest
from click.testing import CliRunner

import hsbench
from hsbench import Admission, Batch, Step, Update, Wrapper
from hsbench.cli import main
from hsbench.solver.spec import default_solvers
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, patient
from tests.support.play import BUNDLED, decisions, simulate
from tests.support.running import FIRST_FIT


class Recording(Wrapper):
    def __init__(self):
        super().__init__(FIRST_FIT)
        self.batches = []

    def step(self, step, schedule):
        assert schedule.arrivals == step.arrivals
        if step.arrivals:
            self.batches.append((step.time, "".join(each.id for each in step.arrivals)))
        return super().step(step, schedule)


def working_weeks(*steps):
    """Day 0 is a Thursday, and a day has 4 slots."""
    return clinic(*steps, horizon=28, slots_per_day=4, calendar=(3, 4, 7, 8, 9, 10, 11))


@pytest.mark.parametrize(
    ("days", "batches"),
    [
        (1, [(1, "u"), (2, "s"), (3, "ab"), (7, "c"), (11, "d")]),
        (7, [(1, "u"), (2, "s"), (7, "abc"), (20, "d")]),
    ],
)
def test_a_batch_comes_at_the_end_of_the_day_or_week_or_else_at_decide_by(days, batches):
    a, b, c, d = (patient(name, decide_by=20) for name in "abcd")
    steps = arrive(a), arrive(patient("u"), patient("s", decide_by=2), time=1), arrive(b, time=3)
    instance, inner = working_weeks(*steps, arrive(c, time=4), arrive(d, time=8)), Recording()
    metrics = hsbench.check(instance, simulate(instance, Batch(inner, days))).metrics
    assert (inner.batches, metrics.placed, metrics.deferrals) == (batches, 6, 5)


def test_the_inner_solver_hears_of_no_change_to_a_patient_who_is_waiting():
    class Strict(Recording):
        def step(self, step, schedule):
            assert not step.cancellations and not step.updates
            assert all(each.priority == 2 for each in step.arrivals)
            return super().step(step, schedule)

    changes = Step(1, cancellations=("a",), updates=(Update("b", 2),))
    simulate(
        working_weeks(arrive(*(patient(n, decide_by=9) for n in "ab")), changes), Batch(inner := Strict())
    )
    assert inner.batches == [(3, "b")]


class Picky(Admission):
    def admit(self, patient, schedule):
        return not patient.id.endswith(("1a", "2b", "3a"))


@pytest.mark.parametrize("solver", BUNDLED)
def test_every_solver_stays_legal_inside_the_wrappers(solver):
    wrapped = [Batch, lambda name: Batch(Picky(name), days=2), lambda name: Picky(Batch(name))]
    deferrals = 0
    for seed in range(9):
        instance = tiny_instance(seed, live=True)
        trace = simulate(instance, wrapped[seed % 3](solver), time_limit=0.2, patience=300)
        deferrals += hsbench.check(instance, trace).metrics.deferrals
    assert deferrals > 10


def test_it_changes_nothing_where_nobody_may_wait():
    instance = tiny_instance(3, priced=True)
    assert decisions(simulate(instance, Batch(FIRST_FIT))) == decisions(
        simulate(instance, Wrapper(FIRST_FIT))
    )


def test_the_command_line_has_it_but_does_not_run_it_unasked(tmp_path):
    hsbench.save(working_weeks(arrive(patient("a", decide_by=20))), tmp_path / "a.json")
    solver = f"batch:solver={FIRST_FIT},days=7"
    result = CliRunner().invoke(
        main, ["run", str(tmp_path / "a.json"), "-s", solver, "-o", str(tmp_path / "runs")]
    )
    assert result.exit_code == 0, result.output
    assert list(hsbench.load_results(tmp_path / "runs")["wait_slots"]) == [7]
    assert "batch" not in default_solvers() and "fifo" in default_solvers()
    with pytest.raises(hsbench.InputError, match="days: expected a whole number of 1 or more"):
        hsbench.make_solver("batch:days=0")
