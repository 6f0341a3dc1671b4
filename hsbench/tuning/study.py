"""A search whose trials are kept in a journal. It resumes by giving the sampler the same results again."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import takewhile
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import CmaEsSampler, RandomSampler, TPESampler
from optuna.trial import TrialState

from hsbench.harness.identity.classes import digest_of
from hsbench.harness.identity.fingerprint import digest
from hsbench.model.errors import InputError
from hsbench.model.files import write_whole
from hsbench.model.text import notes
from hsbench.tuning.evaluation import Evaluator, Trial

_SAMPLERS = {"tpe": TPESampler, "cma-es": CmaEsSampler, "random": RandomSampler}


class Search(NamedTuple):
    space: dict[str, BaseDistribution]
    sampler: str
    seed: int
    maximise: bool


class Study:
    """`trials` begins with the solver as it was given. Those whose files have changed since do not count."""

    def __init__(self, folder: Path, search: Search, evaluator: Evaluator) -> None:
        if search.sampler not in _SAMPLERS:
            raise InputError(f"expected {', '.join(_SAMPLERS)}, not {search.sampler!r}", place="sampler")
        self._search, self.evaluator, tasks = search, evaluator, evaluator.tasks
        given = evaluator.spec.parameters, [task.row.key for task in tasks], digest_of(evaluator.metric)
        self._path = folder / f"{digest(repr(search), given)}.journal"
        stored = list(self._stored())
        read = {each.digest: each for trial in stored for each in trial.read}
        stale = [each for each in read.values() if each.first_change(tasks[0].solver)]
        self.trials = list(takewhile(lambda trial: not any(each in stale for each in trial.read), stored))

    @property
    def best(self) -> Trial:
        """The solver as it was given, unless a trial beats it."""
        return min(self.trials, key=self._loss)

    def extend(self, total: int, progress: Callable[[int], None]) -> None:
        """Until so many trials follow the first."""
        space, sampler, seed, _ = self._search
        with ExitStack() as stack, warnings.catch_warnings():
            stack.callback(optuna.logging.set_verbosity, optuna.logging.get_verbosity())
            optuna.logging.set_verbosity(optuna.logging.ERROR)
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            study = optuna.create_study(sampler=_SAMPLERS[sampler](seed=seed % 2**31))
            if not self.trials:
                self._add({})
            for number in range(1, total + 1):
                asked = study.ask(space)
                if [each.parameters for each in self.trials[number : number + 1]] != [asked.params]:
                    del self.trials[number:]  # if there are any, another version of the sampler chose them
                    self._add(asked.params)
                    progress(number)
                loss = self._loss(self.trials[number])
                study.tell(asked, *((None, TrialState.FAIL) if loss == inf else (loss, None)))

    def _add(self, parameters: dict[str, Any]) -> None:
        counted = next((each.counted for each in self.trials if each.counted), [])
        self.trials.append(trial := self.evaluator.score(parameters, counted))
        if trial.failure and parameters:
            notes.warning("The trial %s failed on %s", parameters, trial.failure)
        write_whole(msgspec.json.Encoder().encode_lines(self.trials), self._path)

    def _loss(self, trial: Trial) -> float:
        return inf if trial.value is None else -trial.value if self._search.maximise else trial.value

    def _stored(self) -> Iterator[Trial]:
        with suppress(FileNotFoundError, msgspec.DecodeError):  # up to a line that was cut off
            for line in self._path.read_bytes().splitlines():
                yield msgspec.json.decode(line, type=Trial)
