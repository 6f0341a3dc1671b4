import random

import pytest
from msgspec.structs import replace

from hsbench import Answer, Settings, Simulation
from hsbench.schedule.feed import Feed
from hsbench.solver.spec import make_solver
from hsbench.sources.tiny import tiny_instance


class Follower:
    """The simplest board that a feed can keep in step."""

    def __init__(self, clinic):
        self.feed, self.closed, self.ends = Feed(), [], {}
        self.patients = {each.id: each for each in clinic.booked}
        self.at = {each.id: each.at for patient in clinic.booked for each in patient.appointments}

    def read(self, step, schedule):
        for change in self.feed.read(step, schedule):
            match change:
                case Feed.Began(began):
                    self.time = began.time
                case Feed.Arrived(patient):
                    self.patients[patient.id] = patient
                case Feed.Cancelled(patient):
                    self.lift(patient)
                case Feed.Closed():
                    self.closed.append(change)
                case Feed.Booked(appointment, booking):
                    assert appointment not in self.at
                    assert schedule.patient_of(appointment).id in self.patients
                    self.at[appointment] = booking
                    self.check_room(schedule, appointment)
                case Feed.Resized(appointment, end):
                    self.ends[appointment] = end
                    self.check_room(schedule, appointment)
                case Feed.Unbooked(appointment) | Feed.Broken(appointment):
                    self.at.pop(appointment, None)
                    self.ends.pop(appointment, None)

    def check_room(self, schedule, appointment):
        def slots(name):
            booked = schedule.constraints.duration(schedule.appointment(name), self.at[name].workplace)
            return set(range(self.at[name].start, self.ends.get(name, self.at[name].start + booked)))

        for other, booking in self.at.items():
            if other != appointment and booking.workplace == self.at[appointment].workplace:
                assert not slots(other) & slots(appointment)

    def lift(self, patient):
        for each in self.patients[patient].appointments:
            if each.id in self.at and self.at[each.id].start >= self.time:
                del self.at[each.id]

    def hold(self, answer):
        self.at |= answer.book
        for patient in answer.drop:
            self.lift(patient)
        self.feed.holds(answer)


@pytest.mark.parametrize("seed", range(150))
def test_a_follower_keeps_in_step_whatever_a_wrapper_does(seed):
    chance, simulation = random.Random(seed), Simulation(tiny_instance(seed, live=seed % 3 > 0))
    solver, follower, closings = make_solver("min-conflicts:max_nodes=500"), Follower(simulation.clinic), 0
    solver.start(simulation.clinic, Settings())
    solver.prepare(simulation.schedule)
    while not simulation.done:
        step, schedule = simulation.step, simulation.schedule
        answer = solver.step(step, schedule)
        give_up = Answer(drop=tuple(each.id for each in schedule.displaced))
        closings += len(step.outages) + len(step.absences)
        for _ in range(chance.choice((0, 1, 1, 1, 2))):
            hidden = {each.id for each in step.arrivals if chance.random() < 0.2}
            seen = replace(step, arrivals=tuple(each for each in step.arrivals if each.id not in hidden))
            follower.read(seen if hidden else step, schedule.without(hidden))
            assert follower.at == {
                name: booking for name, booking in schedule.bookings.items() if name not in schedule.broken
            }
            assert follower.ends == schedule.real_ends
            assert len(follower.closed) == closings
            if chance.random() < 0.8:
                follower.hold(give_up if hidden or chance.random() < 0.3 else answer)
        if chance.random() < 0.2:
            waits = {each.id: schedule.deferral_slots(each.id) for each in step.arrivals}
            answer = replace(give_up, defer={name: slots[-1] for name, slots in waits.items() if slots})
        started = {name: at for name, at in schedule.bookings.items() if schedule.started(name)}
        simulation.answer(replace(answer, book=started | answer.book) if chance.random() < 0.2 else answer)
