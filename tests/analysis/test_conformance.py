"""`test-solver` passes the examples, catches a solver blind to any one rule, and shows a small case."""

import json
import sys
from contextlib import suppress
from pathlib import Path

import msgspec
import pytest
from click.testing import CliRunner

import hsbench
from hsbench import Answer, Clinic, Schedule, Step
from hsbench.analysis.conformance.cases import named_cases
from hsbench.analysis.conformance.shrinking import shrink
from hsbench.cli import main
from hsbench.referee.validation import check_instance
from hsbench.schedule.ledger import Ledger
from hsbench.solver.spec import SolverSpec
from hsbench.sources.tiny import tiny_instance
from tests.support.running import FIRST_FIT, ONE_AT_A_TIME, exec_solver, python_solver
from tests.support.shared import ROOT


@pytest.mark.parametrize("solver", [FIRST_FIT, ONE_AT_A_TIME])
def test_the_examples_pass(solver):
    result = hsbench.check_solver(solver, random_cases=10, time_limit=30)
    assert (result.passed, result.failures, result.cases) == (True, {}, len(named_cases()) + 10)
    assert result.placed > 10


def test_a_program_for_format_1_is_caught_on_format_2_and_passes_without_it():
    program = f"exec:{sys.executable} {ROOT}/tests/fixtures/release-0b7b3f8/their_program.py"
    result = CliRunner().invoke(main, ["test-solver", program, "--random-cases=0", "--time-limit=30"])
    assert result.exit_code == 1 and "add --format 1" in result.output
    assert hsbench.check_solver(program, random_cases=2, time_limit=30, format=1).passed


def test_the_named_cases_are_valid_instances():
    assert len({check_instance(case).name for case in named_cases()}) == len(named_cases())


def without(value, field):
    if isinstance(value, dict):
        is_terms = field == "duration" and "treatment" not in value  # which cannot do without it
        return {key: without(part, field) for key, part in value.items() if key != field or is_terms}
    return [without(part, field) for part in value] if isinstance(value, list | tuple) else value


def broken_rules(answer, blind_to=None):
    """The rules that the named cases catch an answering function on, which never sees one field."""
    rules = set()
    for case in named_cases():
        simulation = hsbench.Simulation(case, validate=False)
        ledger = Ledger(msgspec.convert(without(msgspec.to_builtins(case.clinic()), blind_to), Clinic))
        try:
            while not simulation.done:
                step = msgspec.convert(without(msgspec.to_builtins(simulation.step), blind_to), Step)
                ledger.begin(step)
                simulation.answer(given := answer(step, Schedule(ledger)))
                ledger.commit(given)
        except hsbench.IllegalAnswer as illegal:
            rules.add(illegal.rule)
    return rules


@pytest.mark.parametrize(
    ("field", "rule"),
    [
        ("available", "workplace-availability"),
        ("available", "patient-availability"),
        ("booked", "workplace-overlap"),
        ("change", "change-time"),
        ("after", "order"),
        ("min_gap", "order"),
        ("days", "order"),
        ("same_workplace", "order"),
        ("staff", "staff"),
        ("daily_limits", "daily-limit"),
        ("outages", "workplace-availability"),
        ("updates", "patient-availability"),
        ("needs", "resource"),
        ("needs", "resource-availability"),
        ("capacity", "resource"),
        ("available", "resource-availability"),
        ("absences", "resource-availability"),
        ("max_gap", "order"),
        ("min_days", "order"),
        ("max_days", "order"),
        ("duration", "patient-availability"),
        ("duration", "workplace-overlap"),
        ("period", "resource"),
        ("ends", "workplace-overlap"),
        ("ends", "patient-overlap"),
        ("ends", "change-time"),
        ("ends", "order"),
        ("ends", "staff"),
        ("ends", "resource"),
    ],
)
def test_a_solver_that_overlooks_a_field_is_caught(field, rule):
    first_fit = SolverSpec.parse(FIRST_FIT).load()()

    def answer(step, schedule):
        with suppress(KeyError):  # a change to a patient that it never saw
            return first_fit.step(step, schedule)
        return Answer()

    assert rule in broken_rules(answer, field)


def at_slot_0(step, schedule):
    return Answer({each.id: hsbench.Booking("room", 0) for p in step.arrivals for each in p.appointments})


def first_appointments_only(step, schedule):
    firsts = [each.appointments[0].id for each in step.arrivals]
    return Answer({each: value for each in firsts if (value := next(schedule.legal_values(each), None))})


def ignoring_the_patient(step, schedule):
    wanted = [each.id for patient in step.arrivals for each in patient.appointments]
    return Answer(
        {
            each: values[-index]
            for index, each in enumerate(wanted)
            if (values := [*schedule.legal_values(each)])
        }
    )


def moving_everyone(step, schedule):
    return Answer({each: hsbench.Booking("room", 6) for each in schedule.bookings})


def dropping_everyone(step, schedule):
    return Answer({}, tuple(each.id for each in schedule.waiting()))


def dropping_the_cancelled(step, schedule):
    return Answer({}, step.cancellations)


def deferring_everyone(step, schedule):
    return Answer(defer={each.id: step.time + 1 for each in step.arrivals})


def deferring_for_ever(step, schedule):
    return Answer(defer={each.id: each.decide_by for each in step.arrivals if each.decide_by is not None})


def booking_the_deferred(step, schedule):
    if schedule.deferred and step.arrivals:
        return Answer({"new.1": hsbench.Booking("room", 7)})
    return Answer(defer={each.id: 7 for each in step.arrivals if each.decide_by == 7 > step.time})


@pytest.mark.parametrize(
    ("answer", "rules"),
    [
        (at_slot_0, {"treatment", "past"}),
        (first_appointments_only, {"partial"}),
        (ignoring_the_patient, {"patient-overlap"}),
        (moving_everyone, {"started", "pinned", "notice"}),
        (dropping_everyone, {"drop"}),
        (dropping_the_cancelled, {"unknown"}),
        (deferring_everyone, {"defer"}),
        (deferring_for_ever, {"defer"}),
        (booking_the_deferred, {"unknown"}),
    ],
)
def test_the_other_rules_have_a_trap_too(answer, rules):
    assert rules <= broken_rules(answer)


def test_a_failure_comes_with_a_smallest_case_that_reproduces_it(tmp_path):
    solver, saved = tmp_path / "careless.py", tmp_path / "case.json"
    solver.write_text(Path(FIRST_FIT).read_text().replace("draft.free_values", "schedule.legal_values"))
    result = CliRunner().invoke(main, ["test-solver", str(solver), "--random-cases=0", f"--save={saved}"])
    assert result.exit_code == 1 and "  change-time: invalid at step 0: change-time" in result.output
    shown = result.output.partition("The smallest case that fails:")[2].partition("\n\nAnswer")[0]
    assert json.loads(shown) == json.loads(saved.read_text())
    case = hsbench.load_instance(saved)
    patients = [*case.booked, *case.steps[0].arrivals]
    assert (len(case.steps), len(case.workplaces), sum(len(each.appointments) for each in patients)) == (
        1,
        1,
        2,
    )
    assert hsbench.solve(case, solver).reason in result.output


def test_a_crash_shows_its_traceback(tmp_path):
    solver = tmp_path / "s.py"
    solver.write_text(Path(FIRST_FIT).read_text().replace("draft = ", "assert not step.outages; draft = "))
    result = hsbench.check_solver(solver, random_cases=0)
    assert not result.passed and "assert not step.outages" in result.smallest_run.log
    assert not result.smallest.booked and len(result.smallest.steps[0].outages) == 1


@pytest.mark.parametrize("write", [python_solver, exec_solver])
def test_a_solver_that_never_starts_is_tried_once(tmp_path, write):
    result = hsbench.check_solver(write(tmp_path / "s.py", top="time.sleep(99)"), startup_limit=0.2)
    assert (result.cases, result.smallest_run.status) == (1, "timeout") and result.skipped > 40


def test_shrinking_keeps_only_what_the_property_needs():
    def has_link(instance):
        return any(each.after for step in instance.steps for p in step.arrivals for each in p.appointments)

    small = shrink(next(filter(has_link, map(tiny_instance, range(99)))), has_link)
    [step] = small.steps
    assert not small.booked and [len(each.appointments) for each in step.arrivals] == [2]
