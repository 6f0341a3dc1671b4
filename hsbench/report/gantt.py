"""A page that steps through a run."""

from pathlib import Path

from hsbench.harness.solve import as_instance
from hsbench.model.files import FilePath, load_trace, refuse_overwriting
from hsbench.model.instance import Instance, Windows, no_shows
from hsbench.model.trace import Trace
from hsbench.referee.slots import SlotSet
from hsbench.report.clock import origin_of
from hsbench.report.html import write_page
from hsbench.report.replay import Replay


def write_gantt(instance: Instance | FilePath, trace: Trace | FilePath, out: FilePath) -> Path:
    """Write a Gantt chart that steps through a run, as one HTML file that needs no network.

    Args:
        instance: The instance, its file, or the name of a bundled one.
        trace: A run's answers, or their file. An illegal trace is shown up to the step that breaks a rule.
        out: The page to write.

    Returns:
        The path of the page.

    Raises:
        InputError: If a file cannot be read, the trace is too long, or `out` is one of the inputs.
    """
    refuse_overwriting(out, *(each for each in (instance, trace) if not isinstance(each, Instance | Trace)))
    instance = as_instance(instance)
    trace = trace if isinstance(trace, Trace) else load_trace(trace)
    return write_replay(instance, trace.solver, Replay(instance, trace), out)


def write_replay(instance: Instance, solver: str, replay: Replay, out: FilePath) -> Path:
    state, origin = replay.state, origin_of(instance)
    appointment_index = {appointment: index for index, appointment in enumerate(state.appointments)}
    patient_index = {patient: index for index, patient in enumerate(state.cases)}
    absent = no_shows(instance)
    data = {
        "horizon": instance.horizon,
        "slotsPerDay": instance.slots_per_day,
        "slotMinutes": instance.slot_minutes,
        "calendar": instance.calendar,
        "origin": origin and origin.isoformat(),
        "notice": instance.notice,
        "workplaces": [workplace.id for workplace in instance.workplaces],
        "closed": replay.closed,
        "overtime": replay.overtime,
        "folds": _folds(instance, replay),
        "patients": [
            (name, case.patient.priority, case.patient.pinned) for name, case in state.cases.items()
        ],
        "appointments": [
            (
                name,
                patient_index[state.case_of[name].patient.id],
                appointment.treatment,
                appointment.due,
                appointment.needs,
                name in absent,
            )
            for name, appointment in state.appointments.items()
        ],
        "frames": [
            vars(frame)
            | {"changes": [(kind, appointment_index[name], *bars) for kind, name, *bars in frame.changes]}
            for frame in replay.frames
        ],
    }
    return write_page(
        "gantt.html", out, instance=instance.name, solver=solver, problem=replay.problem, data=data
    )


def _folds(instance: Instance, replay: Replay) -> Windows:
    """Where every workplace is always closed, and no answer or overrun puts anything."""
    closed = SlotSet(None, instance.horizon)
    windows = {
        window
        for each in instance.workplaces
        for window in SlotSet(each.available, instance.horizon).windows()
    }
    changes = (change for frame in replay.frames for change in frame.changes)
    outside = (change.new for change in changes if change.new and change.kind in ("proposed", "overran"))
    for start, end in (*windows, *((bar.start, bar.end) for bar in outside)):
        closed.remove(start, end)
    return closed.windows()
