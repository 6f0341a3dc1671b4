import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench import Booking, Step, Trace, TraceStep
from hsbench.cli import main
from tests.support.cases import arrive, clinic, patient, room
from tests.support.folders import late_on_monday
from tests.support.frames import HOSTILE
from tests.support.shared import shared_file

SCRIPT = ROOM = HOSTILE[0]
ARRIVED, MOVED, BOOKED = [0, 114, 178], [230, 159, 0], [201, 211, 220]
INSTANCE = replace(
    clinic(
        arrive(patient(SCRIPT)),
        arrive(patient("b")),
        arrive(patient("urgent", priority=1), patient("late")),
        Step(0, cancellations=("b",)),
        workplaces=(room(ROOM),),
    ),
    name=f"</title>{SCRIPT}<!--",
)
ANSWERS = (
    TraceStep({SCRIPT: Booking(ROOM, 1)}),
    TraceStep({"b": Booking(ROOM, 1), SCRIPT: Booking(ROOM, 4)}),
    TraceStep({"urgent": Booking(ROOM, 4)}, drop=(SCRIPT,)),
    TraceStep(),
)


def show(folder, answers, *options):
    hsbench.save(INSTANCE, folder / "instance.json")
    hsbench.save(Trace(instance="", solver=SCRIPT, steps=answers), folder / "trace.json")
    return CliRunner().invoke(
        main, ["show", str(folder / "instance.json"), str(folder / "trace.json"), *options]
    )


def colour(page, slot):
    return page.evaluate(
        "slot => [...pen.getImageData(xOf(slot) + 6, TOP + 14, 1, 1).data].slice(0, 3)", slot
    )


def test_steps_through_a_run_and_back(tmp_path, visit):
    assert show(tmp_path, ANSWERS).exit_code == 0
    page = visit(tmp_path / "trace.html")
    assert page.inner_text("h1") == f"{SCRIPT} on {INSTANCE.name}"
    assert page.inner_text("#status").endswith("1 arrived, 1 moved")  # it opens at the first repair
    assert "assume that a day begins at 08:00" in page.inner_text("#assumed")
    page.click("#previous")
    assert (page.inner_text("#status"), colour(page, 1)) == (
        "Step 0, day 0 08:00 (slot 0): 1 arrived",
        ARRIVED,
    )
    page.click("#next-repair")
    assert (colour(page, 1), colour(page, 4)) == (ARRIVED, MOVED)
    assert f"moved: {SCRIPT}" in page.inner_text("#changes")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#status").endswith("1 arrived, 1 refused, 1 dropped")
    assert colour(page, 1) == BOOKED
    page.click("#next")
    assert page.inner_text("#status").endswith("1 cancelled")
    assert page.is_disabled("#next")
    assert colour(page, 1) != BOOKED
    page.click("#previous")
    assert colour(page, 1) == BOOKED


def test_it_opens_on_the_move_and_not_on_an_arrival_days_before_it(tmp_path, visit):
    booked = (patient("old", at=("room", 900)),)
    instance = clinic(arrive(patient("new")), booked=booked, horizon=1000, slots_per_day=20)
    answer = TraceStep({"new": Booking("room", 0), "old": Booking("room", 902)})
    trace = Trace(instance="", solver="mine", steps=(answer,))
    page = visit(hsbench.write_gantt(instance, trace, tmp_path / "run.html"))
    assert colour(page, 902) == MOVED


def test_an_illegal_trace_opens_at_the_step_that_breaks(tmp_path, visit):
    result = show(tmp_path, (ANSWERS[0], TraceStep({"b": Booking(ROOM, 1), "ghost": Booking("nowhere", 0)})))
    assert (result.exit_code, "illegal at step 1" in result.output) == (1, True)
    page = visit(tmp_path / "trace.html")
    assert "ghost" in page.inner_text(".problem")
    assert page.inner_text("#status") == "Step 1, day 0 08:00 (slot 0): 1 proposed"


def test_shows_clock_times_priorities_and_lateness_with_the_nights_folded(tmp_path, visit):
    instance, trace = late_on_monday()
    page = visit(hsbench.write_gantt(instance, trace, tmp_path / "run.html"))
    said = page.inner_text("#changes").replace(",", "")
    for expected in (
        "priority 1",
        "due Fri 5 Jan",
        "Mon 8 Jan 09:00–11:00",
        "3 days late price 130",
        "absent: dr",
    ):
        assert expected in said
    assert (page.inner_text("#cost"), page.inner_text("#assumed")) == ("Cost so far: 130", "")
    stripe = "y => [...pen.getImageData(xOf(34), TOP + y, 1, 1).data].slice(0, 3)"
    assert (page.evaluate(stripe, 8), page.evaluate(stripe, 35)) == ([94, 43, 151], [215, 25, 28])
    night_over_hour = "(xOf(32) - xOf(16)) / (xOf(33) - xOf(32))"
    assert page.evaluate(night_over_hour) < 1
    page.uncheck("#fold")
    assert page.evaluate(night_over_hour) == pytest.approx(16)


def opened(visit, folder, instance, *answers):
    return visit(
        hsbench.write_gantt(instance, Trace(instance="", solver="mine", steps=answers), folder / "a.html")
    )


def test_both_ends_of_a_distant_move_are_in_view_and_joined(tmp_path, visit):
    instance = clinic(Step(0), booked=(patient("old", at=("room", 100)),), horizon=1000, slots_per_day=20)
    page = opened(visit, tmp_path, instance, TraceStep({"old": Booking("room", 300)}))
    assert page.evaluate("xOf(100) >= LEFT && xOf(301) <= view.width")
    beneath = page.evaluate("[...pen.getImageData(xOf(210), TOP + ROW, 1, 6).data]")
    assert any(red > blue + 50 for red, blue in zip(beneath[::4], beneath[2::4], strict=True))
    page.select_option("#zoom", label="1 day")
    assert page.evaluate("view.span") == 20


def test_days_go_by_the_calendar_so_that_skipped_ones_show(tmp_path, visit):
    instance, trace = late_on_monday()
    page = opened(visit, tmp_path, replace(instance, meta={}), *trace.steps)
    assert all(each in page.inner_text("#changes") for each in ("due day 4", "day 7 09:00", "3 days late"))
    assert "skipped days" in page.inner_text("#key")
    assert page.evaluate("[...pen.getImageData(xOf(24), TOP + 3, 1, 1).data].slice(0, 3)") == [68, 68, 68]


def test_a_patient_who_turns_urgent_gets_the_stripe_and_the_new_window_is_told(tmp_path, visit):
    worse = Step(0, updates=(hsbench.Update("old", 2, ((2, 6),)),))
    page = opened(visit, tmp_path, clinic(worse, booked=(patient("old", at=("room", 3)),)), TraceStep())
    stripe = "[...pen.getImageData(xOf(3) + 9, TOP + 11, 1, 1).data].slice(0, 3)"
    assert page.evaluate(stripe) == BOOKED
    page.click("#next")
    assert page.evaluate(stripe) == [94, 43, 151]
    assert "priority 0 → 2, now available day 0 08:30–09:30" in page.inner_text("#changes")


def test_the_booked_and_the_real_length_both_show(tmp_path, visit):
    files = [shared_file(f"examples/live{end}.json") for end in ("", ".trace")]
    page = visit(hsbench.write_gantt(*files, tmp_path / "run.html"))
    assert page.inner_text("#status").endswith("1 overran, 2 moved")
    assert "08:00–09:15, slots 0–5, booked until 08:45" in page.inner_text("#changes")
    assert (colour(page, 2), colour(page, 4)) == ([141, 153, 166], [0, 158, 115])
    page.evaluate("goTo(1)")
    assert "ended early: d.op (op, a no-show" in page.inner_text("#changes")
    page.click("#next")
    assert "deferred: patient e, until day 0 09:30" in page.inner_text("#changes")


@pytest.mark.parametrize("command", ["show", "check", "export"])
@pytest.mark.parametrize("steps", [(TraceStep({"stranger": Booking(ROOM, 0)}),), ANSWERS[:1], ANSWERS * 2])
def test_the_trace_of_another_instance_is_said_to_be_so(tmp_path, command, steps):
    hsbench.save(replace(INSTANCE, name="ours"), tmp_path / "a.json")
    hsbench.save(Trace(instance="theirs", solver="mine", steps=steps), tmp_path / "b.json")
    result = CliRunner().invoke(main, [command, str(tmp_path / "a.json"), str(tmp_path / "b.json")])
    assert result.exit_code and "this is a trace of 'theirs', not of 'ours'" in result.output


def test_a_trace_of_the_wrong_length_is_named(tmp_path):
    assert "ends after 2 of 4 steps" in show(tmp_path, ANSWERS[:2]).output
    result = show(tmp_path, ANSWERS * 2)
    assert (result.exit_code, "trace.json: steps: the trace has 8 steps" in result.output) == (2, True)


def test_an_input_is_never_overwritten(tmp_path):
    path = tmp_path / "trace.json"
    assert show(tmp_path, ANSWERS, "-o", str(path)).exit_code == 2
    with pytest.raises(hsbench.InputError, match="input"):
        hsbench.write_gantt(INSTANCE, path, path)
    assert hsbench.load_trace(path).steps == ANSWERS
