"""No hospital would accept these, so the default order must put each below `fifo`.

Each is `fifo` with one change, so that the policy alone is to blame.
"""

import pytest
from msgspec.structs import asdict

import hsbench
from tests.support.frames import frame
from tests.support.play import simulate

INSTANCES = 3  # of each scenario


class Refusing(hsbench.Admission):
    def __init__(self, refuses):
        super().__init__("fifo")
        self._refuses = refuses

    def admit(self, patient, schedule):
        return not self._refuses(patient)


class AsLateAsPossible(hsbench.Wrapper):
    solver = "fifo"

    def step(self, step, schedule):
        answer, draft = self.inner.step(step, schedule), schedule.draft()
        for patient in answer.drop:
            draft.remove(patient)
        for appointment, booking in answer.book.items():
            draft.book(appointment, booking)
        for appointment in sorted(answer.book, key=lambda each: -answer.book[each].start):
            draft.unbook(appointment)
            *_, latest = draft.free_values(appointment)
            draft.book(appointment, latest)
        return draft.answer()


POLICIES = {
    "fifo": lambda: hsbench.make_solver("fifo"),
    "no routine patients": lambda: Refusing(lambda patient: patient.priority == 0),
    "only the urgent": lambda: Refusing(lambda patient: patient.priority < 2),
    "single appointments only": lambda: Refusing(lambda patient: len(patient.appointments) > 1),
    "as late as possible": AsLateAsPossible,
}


def runs_on(suite):
    for instance in hsbench.load_suite(suite):
        if int(instance.name[-2:]) < INSTANCES:
            for name, policy in POLICIES.items():
                metrics = hsbench.check(instance, simulate(instance, policy(), patience=50)).metrics
                where = dict.fromkeys(("instance", "instance_hash"), instance.name)
                facts = {"scenario": instance.meta["scenario"], "seed": 0, "status": "ok", "machine": ""}
                yield {"solver": name, **where, **facts, **asdict(metrics)}


# Nobody in `disruptions` has two appointments, so there that policy refuses nobody and is `fifo`.
@pytest.mark.parametrize(
    ("suite", "first"), [("pathways", {"fifo"}), ("disruptions", {"fifo", "single appointments only"})]
)
def test_absurd_policies_rank_below_fifo(suite, first):
    board = hsbench.leaderboard(frame(*runs_on(suite)), resamples=10)
    assert set(board.loc[board["place"] == 1, "solver"]) == first
