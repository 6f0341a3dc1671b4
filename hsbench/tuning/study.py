"""An Optuna study that is kept in a folder, so that it resumes."""

import json
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import isnan, nan
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import optuna
from filelock import FileLock, Timeout
from optuna.distributions import BaseDistribution
from optuna.samplers import CmaEsSampler, RandomSampler, TPESampler
from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from hsbench.harness.identity.fingerprint import digest
from hsbench.harness.identity.inputs import Inputs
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


@contextmanager
def open_study(folder: Path, search: Search, evaluator: Evaluator) -> Iterator["Study"]:
    """A change to anything that the trials depend on begins another study."""
    if search.sampler not in _SAMPLERS:
        raise InputError(f"expected {', '.join(_SAMPLERS)}, not {search.sampler!r}", place="sampler")
    path = folder / f"{digest(repr(search), evaluator.key())}.journal"
    with ExitStack() as stack, warnings.catch_warnings():
        try:
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=0))
        except Timeout:
            raise InputError("another process is working on this search", folder) from None
        stack.callback(optuna.logging.set_verbosity, optuna.logging.get_verbosity())
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        yield Study(path, search, evaluator)


class _Journal(BaseJournalBackend):
    """Optuna's journal, saved whole after each trial, so that no cut-off write or trial is left in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []  # whole lines alone

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self._lines[log_number_from:]]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self._lines += (json.dumps(log).encode() for log in logs)

    def save(self) -> None:
        write_whole(b"".join(line + b"\n" for line in self._lines), self.path)


class Study:
    """The `trials` so far, and the `default` value: that of the solver as it was given, unless it fails."""

    def __init__(self, path: Path, search: Search, evaluator: Evaluator) -> None:
        self._search, self._evaluator, self._journal = search, evaluator, _Journal(path)
        storage = JournalStorage(self._journal)
        names = optuna.get_all_study_names(storage)  # one more after each change to what the solver read
        for name in names:
            self._study = optuna.load_study(study_name=name, storage=storage)
            self._read = msgspec.convert(self._study.user_attrs["read"], list[Inputs])
            if all(each.is_current(evaluator.tasks[0].solver) for each in self._read):
                break
        else:
            self._begin(storage, str(len(names)))
        self.default: float | None = self._study.user_attrs["default"]
        self.trials = list(map(_as_trial, self._study.trials))

    @property
    def best(self) -> Trial:
        """The solver as it was given, unless a trial beats it."""
        sign = -1 if self._search.maximise else 1
        tried = [Trial({}, nan if self.default is None else self.default), *self.trials]
        return min(tried, key=lambda each: (isnan(each.value), sign * each.value))

    def try_next(self) -> None:
        """Each trial has a seed of its own, so a search that resumes draws what an unbroken one does."""
        space, sampler, seed, _ = self._search
        self._study.sampler = _SAMPLERS[sampler](seed=(seed + 7919 * len(self.trials)) % 2**31)
        asked = self._study.ask(space)
        self.trials.append(trial := self._score(asked.params))
        if trial.failure:
            notes.warning("The trial %s failed on %s", trial.parameters, trial.failure)
            asked.set_user_attr("failure", trial.failure)
        self._study.tell(asked, *((None, TrialState.FAIL) if trial.failure else (trial.value, None)))
        self._journal.save()

    def _score(self, parameters: dict[str, Any]) -> Trial:
        trial, read = self._evaluator.score(parameters)
        if any(each not in self._read for each in read):
            self._read += (each for each in read if each not in self._read)
            self._study.set_user_attr("read", msgspec.to_builtins(self._read))
        return trial

    def _begin(self, storage: JournalStorage, name: str) -> None:
        direction = StudyDirection.MAXIMIZE if self._search.maximise else StudyDirection.MINIMIZE
        self._study = optuna.create_study(storage=storage, study_name=name, direction=direction)
        self._read = []
        default = self._score({})
        self._study.set_user_attr("read", msgspec.to_builtins(self._read))
        self._study.set_user_attr("default", None if default.failure else default.value)
        self._journal.save()


def _as_trial(stored: FrozenTrial) -> Trial:
    value = nan if stored.value is None else stored.value
    return Trial(stored.params, value, stored.user_attrs.get("failure", ""))
