"""The Gymnasium environment, over `hsbench.Simulation`."""

from collections.abc import Sequence
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from hsbench.gym.decisions import CHOICE_FEATURES, CHOICES, REQUEST_FEATURES, Decisions, Observation
from hsbench.model.arguments import checked_int
from hsbench.model.instance import Booking, Instance
from hsbench.referee.validation import check_instance
from hsbench.simulation import Simulation
from hsbench.sources.generator import GeneratorLike
from hsbench.suites.members import Member
from hsbench.suites.names import training_members


class _Pool(list[Instance | Member]):
    """The instances to draw from. Each is made when it is first drawn, and copies share them."""

    def draw(self, random: np.random.Generator) -> Instance:
        number = random.integers(len(self))
        drawn = self[number]
        instance = self[number] = drawn if isinstance(drawn, Instance) else drawn.load()
        return instance

    def __deepcopy__(self, memo: object) -> "_Pool":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A user's generator may have no name to import it by."""
        return _unpickled, (cloudpickle.dumps(list(self)),)


def _unpickled(data: bytes) -> _Pool:
    return _Pool(cloudpickle.loads(data))


class BookingEnv(gymnasium.Env[Observation, np.int64]):
    """An episode is one instance, and an action books one appointment, or defers or refuses its patient.

    Args:
        suite: The suite, scenario or generator whose training instances `reset` draws from.
        instances: Instances of your own to draw from instead.
        choices: How many bookings and deferrals are offered at most. Action 0, or a masked one, refuses.
        pool: How many training instances to draw from. By default 1,000, or all that are stored.
        render_mode: Has no effect, since the environment draws nothing.

    The rewards of an episode add up to minus its `cost`. The last `info` holds its `metrics`.
    """

    def __init__(
        self,
        suite: GeneratorLike = "thesis/online-n2",
        instances: Sequence[Instance] | None = None,
        choices: int = CHOICES,
        pool: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self._choices = checked_int("choices", choices)
        if instances is None:
            if pool is None and training_members(suite)[0].generator:
                pool = 1000
            self._pool = _Pool(training_members(suite, pool))
        else:
            self._pool = _Pool(map(check_instance, instances))
        checked_int("the number of instances", len(self._pool))
        self.action_space = spaces.Discrete(1 + choices)
        self.observation_space = spaces.Dict(  # type: ignore[assignment]
            observation=spaces.Box(0, 1, (REQUEST_FEATURES + choices * CHOICE_FEATURES,), np.float32),
            action_mask=spaces.MultiBinary(1 + choices),
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Draw an instance, or take the one in `options["instance"]`."""
        super().reset(seed=seed)
        given = (options or {}).get("instance")
        instance = self._pool.draw(self.np_random) if given is None else check_instance(given)
        self.simulation = Simulation(instance, validate=False)
        self._decisions = Decisions(self.simulation.schedule, self._choices)
        self._unpaid = 0
        self._go_to_next_question()
        return self._decisions.observation(), {"instance": instance.name}

    def step(self, action: np.int64) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """A choice is paid for at once, and whatever else a step costs when that step ends."""
        price = self._decisions.choose(int(action)) if self._decisions.offered else 0
        self._unpaid -= price
        if not self._decisions.offered:
            self._go_to_next_question()
            price, self._unpaid = price + self._unpaid, 0
        info = {"metrics": self.simulation.metrics()} if self.simulation.done else {}
        return self._decisions.observation(), float(-price), self.simulation.done, False, info

    def render(self) -> None:
        """Draws nothing. `hsbench.write_gantt` draws an episode from `simulation.trace()`."""

    def action_masks(self) -> NDArray[np.bool_]:
        """The observation's `action_mask`, as MaskablePPO asks for it."""
        return np.arange(1 + self._choices) <= self._decisions.offered

    def bookings(self) -> list[Booking]:
        """What the actions from 1 on stand for."""
        return [Booking(workplace, start) for _, start, workplace in self._decisions.choices]

    def deferrals(self) -> list[int]:
        """The slots to which the actions after those of `bookings` put the decision off."""
        return self._decisions.deferrals.copy()

    def _go_to_next_question(self) -> None:
        while not (self._decisions.offered or self.simulation.done):
            self._unpaid += self.simulation.answer(self._decisions.draft.answer()).cost
            if not self.simulation.done:
                self._decisions = Decisions(self.simulation.schedule, self._choices)
