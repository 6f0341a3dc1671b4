"""A page that steps through a run."""

from pathlib import Path

from hsbench.harness.solve import as_instance
from hsbench.model.files import FilePath, load_trace, refuse_overwriting
from hsbench.model.instance import Instance
from hsbench.model.trace import Trace
from hsbench.report.html import write_page
from hsbench.report.replay import Replay


def write_gantt(instance: Instance | FilePath, trace: Trace | FilePath, out: FilePath) -> Path:
    """Write a Gantt chart as one offline HTML file. An illegal trace is shown up to the step that breaks."""
    refuse_overwriting(out, *(each for each in (instance, trace) if not isinstance(each, Instance | Trace)))
    instance = as_instance(instance)
    trace = trace if isinstance(trace, Trace) else load_trace(trace)
    return write_replay(instance, trace.solver, Replay(instance, trace), out)


def write_replay(instance: Instance, solver: str, replay: Replay, out: FilePath) -> Path:
    state = replay.state
    appointment_index = {appointment: index for index, appointment in enumerate(state.appointments)}
    patient_index = {patient: index for index, patient in enumerate(state.cases)}
    data = {
        "horizon": instance.horizon,
        "slotsPerDay": instance.slots_per_day,
        "workplaces": [workplace.id for workplace in instance.workplaces],
        "closed": replay.closed,
        "patients": [
            (name, case.patient.priority, case.patient.pinned) for name, case in state.cases.items()
        ],
        "appointments": [
            (name, patient_index[state.case_of[name].patient.id], appointment.treatment)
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
