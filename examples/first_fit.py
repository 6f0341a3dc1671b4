from hsbench import Answer, Schedule, Solver, Step


class FirstFit(Solver):
    """Gives each appointment its earliest free booking, most urgent patient first."""

    def step(self, step: Step, schedule: Schedule) -> Answer:
        draft = schedule.draft()
        patients = [*schedule.displaced, *schedule.arrivals]
        for patient in sorted(patients, key=lambda patient: -patient.priority):
            for appointment in patient.appointments:
                if draft.booking(appointment.id) is None:
                    booking = next(draft.free_values(appointment.id), None)
                    if booking is None:
                        draft.remove(patient.id)  # refused if arriving, dropped if displaced
                        break
                    draft.book(appointment.id, booking)
        return draft.answer()
