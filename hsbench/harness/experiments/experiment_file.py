"""Experiment files: TOML that names instances, solvers with parameter grids, sweeps, seeds and limits."""

import glob
import json
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import chain
from math import prod
from pathlib import Path
from typing import Any, TypeVar

from hsbench.harness.catalogue import try_out
from hsbench.harness.experiments.plan import Experiment
from hsbench.harness.experiments.sweep import LARGEST_GRID, Sweep, points
from hsbench.harness.identity.contender import Contender
from hsbench.harness.identity.tuning import hash_of, tuned_contender
from hsbench.harness.limits import Limits, checked_seed
from hsbench.harness.storage.own_metrics import named_metrics
from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import FilePath
from hsbench.model.text import read_text
from hsbench.solver.files import load_function
from hsbench.suites.loading import as_instance
from hsbench.suites.names import instance_files, names_a_suite

Item = TypeVar("Item")
FORMAT = "hsbench-experiment/1"
_SETTINGS = (*asdict(Limits()), "jobs", "count")
_KEYS = ("format", "suites", "solvers", "seeds", "sweep", "metrics", "ignore", *_SETTINGS)
_SOLVER_KEYS = ("solver", "name", "parameters", "depends", "tuned_on")


def is_experiment_file(target: object) -> bool:
    return isinstance(target, str | Path) and str(target).lower().endswith(".toml")


def read_experiment(path: FilePath) -> Experiment:
    reader = _Reader(path)
    if reader.errors:
        raise reader.errors[0]
    return reader.experiment


def experiment_errors(path: FilePath) -> list[InputError]:
    """Every mistake in an experiment file. To try their parameters, this imports its Python solvers."""
    reader = _Reader(path)
    _, errors = try_out(reader.experiment.contenders, reader.experiment.limits)
    reader.errors += errors
    reader.try_sweep()
    return list({str(error): error for error in reader.errors}.values())


class _Reader:
    def __init__(self, path: FilePath) -> None:
        self._path, self._folder = path, Path(path).absolute().parent
        self.errors: list[InputError] = []
        self._places: dict[str, str] = {}  # by label
        self.experiment = Experiment()
        try:
            self._read(tomllib.loads(read_text(path)))
        except InputError as error:
            self.errors.append(error)
        except RecursionError:
            self.errors.append(InputError("is nested too deeply", path))
        except ValueError as error:
            cause, _, place = str(error).removesuffix(")").partition(" (at ")
            self.errors.append(InputError(f"not valid TOML: {cause}", path, place))

    @contextmanager
    def _at(self, place: str) -> Iterator[None]:
        """Notes an error and goes on, so that one pass finds them all."""
        try:
            yield
        except InputError as error:
            cause = str(error) if error.source else error.cause
            self.errors.append(InputError(cause, self._path, place))

    def _read(self, document: dict[str, Any]) -> None:
        self._check_keys(document, _KEYS, "")
        if document.get("format", FORMAT) != FORMAT:
            self.errors.append(InputError(f"expected {FORMAT!r}", self._path, "format"))
        targets = self._each(document, "suites", lambda value, _: self._target(_text(value)))
        grids = self._each(document, "solvers", lambda value, place: list(self._contenders(value, place)))
        seeds = self._each(document, "seeds", lambda value, _: checked_seed(value))
        sweep = self._sweep(document)
        ignore = self._each(document, "ignore", lambda value, _: self._folder / _text(value))
        self.experiment = Experiment(targets, tuple(chain(*grids)), seeds or (0,), sweep=sweep, ignore=ignore)
        for key in filter(document.__contains__, _SETTINGS):
            with self._at(key):
                self.experiment = self.experiment.with_settings(**{key: document[key]})
        self._each(document, "metrics", lambda value, _: self._add_metric(_text(value)))

    def _sweep(self, document: dict[str, Any]) -> Sweep:
        """Takes a list of time limits out of the document, as short for one under `[sweep]`."""
        table = document.get("sweep", {})
        if isinstance(table, dict):
            misplaced = [key for key in table if key in _KEYS and key != "time_limit"]
            cause = "cannot be swept; it belongs above [sweep]"
            self.errors += (InputError(cause, self._path, f"sweep.{key}") for key in misplaced)
            table = {key: values for key, values in table.items() if key not in misplaced}
            if isinstance(document.get("time_limit"), list) and "time_limit" not in table:
                table["time_limit"] = document.pop("time_limit")
        try:
            return Sweep.checked(table)
        except InputError as error:
            self.errors.append(InputError(error.cause, self._path, f"sweep.{error.place}".rstrip(".")))
            return Sweep()

    def try_sweep(self) -> None:
        """On one instance of each target, which shows a generator's unknown parameter or a bad value."""
        if self.experiment.sweep.generator:
            for target in self.experiment.targets or ("quick",):
                with self._at("sweep"):
                    list(self.experiment.sweep.variants(as_instance(instance_files(target, count=1)[0])))  # type: ignore[arg-type]

    def _add_metric(self, function: str) -> None:
        if (name := function.rpartition(":")[2]) in self.experiment.metrics:
            raise InputError(f"two metrics are called {name!r}")
        self.experiment.metrics.update(named_metrics({name: load_function(function, self._folder)}))

    def _check_keys(self, table: dict[str, Any], known: tuple[str, ...], prefix: str) -> None:
        for key in table:
            if key not in known:
                hint = did_you_mean(key, known) or f"; the keys are {', '.join(known)}"
                if not prefix and key in ("notice", "prices"):
                    hint = "; it belongs under [sweep]"
                if prefix and key in _KEYS:
                    hint = "; it belongs above the first [[solvers]]"
                self.errors.append(InputError(f"unknown key {key!r}{hint}", self._path, prefix + key))

    def _each(self, table: dict[str, Any], key: str, read: Callable[[Any, str], Item]) -> tuple[Item, ...]:
        """What `read` makes of each sound item of a list, given the item and its place."""
        values, items = table.get(key, []), []
        if not isinstance(values, list) or (key in table and not values):
            self.errors.append(InputError("expected a list with at least one item", self._path, key))
            return ()
        for index, value in enumerate(values):
            with self._at(place := f"{key}[{index}]"):
                items.append(read(value, place))
        return tuple(items)

    def _target(self, name: str) -> FilePath:
        path = self._folder / name
        is_suite = names_a_suite(name)
        if not is_suite and glob.glob(glob.escape(str(path))):  # noqa: PTH207 (never raises)
            instance_files(path)
            return path
        if not is_suite and glob.glob(glob.escape(name)):  # noqa: PTH207
            raise InputError(f"no {name!r} in {self._folder}; paths start from the experiment file")
        name = str(path) if ".py:" in name else name  # a generator's file
        instance_files(name, count=1)
        return name

    def _contenders(self, given: object, place: str) -> Iterator[Contender]:
        table = given if isinstance(given, dict) else {"solver": given}
        self._check_keys(table, _SOLVER_KEYS, f"{place}.")
        if "solver" not in table:
            raise InputError('expected the key `solver`, as in solver = "fifo"')
        base = tuned_contender(_text(table["solver"]), self._folder)
        depends = tuple(self._files(_as_list(table.get("depends", []))))
        grid = _grid(table.get("parameters", {}), base)
        tuned = instance_files(*(self._target(_text(each)) for each in _as_list(table.get("tuned_on", []))))
        hashes = frozenset(hash_of(as_instance(path)) for path in tuned)
        base = replace(
            base, depends=depends, named_at=(str(self._path), place), tuned_on=base.tuned_on | hashes
        )
        for chosen in points(grid):
            contender = base.with_parameters(chosen)
            if "name" in table:
                named = replace(base, label=(name := _text(table["name"])))
                label = named.with_parameters({key: chosen[key] for key in grid if len(grid[key]) > 1}).label
                contender = replace(contender, label=label, stem=name)
            if contender.label in self._places:
                raise InputError(f"{contender.label!r} is already in {self._places[contender.label]}")
            self._places[contender.label] = place
            yield contender

    def _files(self, patterns: Iterable[Any]) -> Iterator[Path]:
        for pattern in map(_text, patterns):
            names = glob.glob(pattern, root_dir=self._folder, recursive=True)  # noqa: PTH207 (absolute too)
            paths = [self._folder / name for name in sorted(names)]
            paths += [inner for path in paths if path.is_dir() for inner in sorted(path.rglob("*"))]
            if not (files := [path for path in paths if path.is_file() and "__pycache__" not in path.parts]):
                raise InputError(f"`depends`: no file matches {pattern!r}")
            yield from files


def _text(value: object) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"expected text in quotes, not {value!r}")
    return value


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _grid(parameters: object, base: Contender) -> dict[str, list[Any]]:
    if not isinstance(parameters, dict):
        raise InputError("`parameters` must be a table, as in { max_nodes = [100, 1000] }")
    grid = {key: _as_list(values) for key, values in parameters.items()}
    for key, values in grid.items():
        if key in base.spec.parameters:
            raise InputError(f"parameter {key!r} is given twice")
        try:
            json.dumps(values[0], allow_nan=False), json.dumps(values, allow_nan=False)
        except (IndexError, TypeError, ValueError):
            raise InputError(f"parameter {key!r} needs text, finite numbers, true or false") from None
    if prod(map(len, grid.values())) > LARGEST_GRID:
        raise InputError(f"the grid has more than the limit of {LARGEST_GRID} points")
    return grid
