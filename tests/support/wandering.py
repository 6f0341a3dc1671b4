"""Random legal traces, which move, bump, drop and defer as no sensible solver would."""

from contextlib import suppress

from msgspec.structs import replace

from hsbench import Booking, Trace, TraceStep
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation


def wander(instance, draw, tries=40):
    referee, answers = Referee(instance), []
    for step in referee.steps():
        referee.begin(step)
        answer = TraceStep(drop=tuple(sorted(case.patient.id for case in referee._displaced)))
        for _ in range(tries):
            changed = _changed(answer, referee.state, step, draw)
            with suppress(Violation):
                referee.cost(changed)
                answer = changed
        for patient in step.arrivals:
            if patient.decide_by is not None and draw.random() < 0.7:
                defer = answer.defer | {patient.id: draw.randint(step.time, patient.decide_by)}
                with suppress(Violation):
                    referee.cost(replace(answer, defer=defer))
                    answer = replace(answer, defer=defer)
        referee.commit(answer)
        answers.append(replace(answer, seconds=draw.uniform(1e-5, 1e-3)))
    return Trace(instance=instance.name, solver="wanderer", steps=tuple(answers))


def _changed(answer, state, step, draw):
    """The answer with one patient booked anew, and now and then another one dropped."""
    booked = [name for name, case in state.cases.items() if state.unstarted(case)]
    waiting = [each.id for each in step.arrivals if each.appointments[0].id not in answer.book]
    names = 3 * [*waiting, *answer.drop] + booked[-4:]
    if not names or step.time >= state.clinic.horizon:
        return answer
    case = state.cases[draw.choice(names)]
    book = {
        name: Booking(draw.choice(list(state.workplaces)), draw.randrange(step.time, state.clinic.horizon))
        for name in state.unstarted(case) or [each.id for each in case.patient.appointments]
    }
    bumped = [draw.choice(booked)] if booked and draw.random() < 0.1 else []
    return TraceStep(answer.book | book, tuple(sorted({*answer.drop, *bumped} - {case.patient.id})))
