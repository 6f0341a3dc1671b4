"""Short ways to write instances that can be checked on paper."""

from hsbench import Appointment, Booking, Instance, Link, Patient, Step, Treatment, Workplace


def room(name="room", duration=1, change=0, **fields):
    return Workplace(name, {"visit": Treatment(duration, change)}, **fields)


def patient(name, window=None, at=None, **fields):
    """One appointment, which has the patient's name. `at` is (workplace, start)."""
    appointment = Appointment(name, "visit", at=at and Booking(*at))
    return Patient(name, (appointment,), available=window and (window,), **fields)


def course(name, length, window=None, **link):
    appointments = tuple(
        Appointment(f"{name}.{index}", "visit", after=(Link(f"{name}.{index - 1}", **link),) if index else ())
        for index in range(length)
    )
    return Patient(name, appointments, available=window and (window,))


def arrive(*patients, time=0):
    return Step(time, arrivals=patients)


def clinic(*steps, workplaces=None, horizon=8, slots_per_day=8, **fields):
    workplaces = workplaces or (room(),)
    return Instance(
        name="case",
        horizon=horizon,
        slots_per_day=slots_per_day,
        workplaces=workplaces,
        steps=steps,
        **fields,
    )


def starts(answer):
    return {appointment: booking.start for appointment, booking in answer.book.items()}
