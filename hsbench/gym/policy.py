"""A trained policy as a solver."""

from abc import abstractmethod

from hsbench.gym.decisions import CHOICES, Decisions, Observation
from hsbench.model.instance import Step
from hsbench.model.trace import Answer
from hsbench.schedule.view import Schedule
from hsbench.solver.interface import Solver


class PolicySolver(Solver):
    """Puts the environment's questions to `act`. `choices` must be the environment's."""

    choices = CHOICES

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """The action for one observation, which holds its `action_mask`."""

    def step(self, step: Step, schedule: Schedule) -> Answer:
        decisions = Decisions(schedule, self.choices)
        while decisions.offered:
            decisions.choose(int(self.act(decisions.observation())))
        return decisions.draft.answer()
