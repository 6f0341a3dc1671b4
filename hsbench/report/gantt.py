"""A page that steps through a run."""

from pathlib import Path

from hsbench.model.files import FilePath, opened, refuse_overwriting
from hsbench.model.instance import Instance, no_shows
from hsbench.model.trace import Trace
from hsbench.referee.slots import SlotSet
from hsbench.report.clock import origin_of
from hsbench.report.html import write_page
from hsbench.report.replay import Bar, Replay
from hsbench.suites.loading import as_instance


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
    draw_run(instance, trace, out)
    return Path(out)


def draw_run(instance: Instance | FilePath, trace: Trace | FilePath, out: FilePath) -> str:
    """As `write_gantt`, but returns what is wrong with the run, if anything."""
    refuse_overwriting(out, *(each for each in (instance, trace) if not isinstance(each, Instance | Trace)))
    instance = as_instance(instance)
    with opened(trace) as answers:
        replay = Replay(instance, answers)
    data = _data(instance, replay)
    write_page(
        "gantt.html", out, instance=instance.name, solver=answers.solver, problem=replay.problem, data=data
    )
    return replay.problem


def _data(instance: Instance, replay: Replay) -> dict[str, object]:
    state, origin, horizon = replay.state, origin_of(instance), instance.horizon
    index = {name: number for number, name in enumerate(state.appointments)}
    hours = [SlotSet(each.available, horizon) for each in instance.workplaces]
    overtime = [SlotSet(each.overtime, horizon) for each in instance.workplaces]
    # Time is folded where every workplace is closed, and no answer or overrun puts anything.
    changes = (change for frame in replay.frames for change in frame.changes)
    in_use = {window for slots in hours for window in slots.windows()}
    in_use |= {(bar.start, bar.end) for kind, _, _, bar in changes if bar and kind in ("proposed", "overran")}
    absent = no_shows(instance)
    return {
        "horizon": horizon,
        "slotsPerDay": instance.slots_per_day,
        "slotMinutes": instance.slot_minutes,
        "calendar": instance.calendar,
        "origin": origin and origin.isoformat(),
        "notice": instance.notice,
        "workplaces": [workplace.id for workplace in instance.workplaces],
        "closed": [Bar(row, *gap) for row, slots in enumerate(hours) for gap in slots.gaps(0, horizon)],
        "overtime": [Bar(row, *window) for row, slots in enumerate(overtime) for window in slots.windows()],
        "folds": SlotSet(tuple(in_use), horizon).gaps(0, horizon),
        "patients": [
            (name, case.patient.priority, case.patient.pinned) for name, case in state.cases.items()
        ],
        "appointments": [
            (name, state.case_of[name].rank, each.treatment, each.due, each.needs, name in absent)
            for name, each in state.appointments.items()
        ],
        "frames": [
            vars(frame) | {"changes": [(kind, index[name], *bars) for kind, name, *bars in frame.changes]}
            for frame in replay.frames
        ],
    }
