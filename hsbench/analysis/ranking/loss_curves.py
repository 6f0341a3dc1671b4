"""What happens within runs, read from their traces and reduced to a few points for each solver."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hsbench.model.decoding import decode
from hsbench.model.files import load_trace
from hsbench.model.instance import FORMAT_3, Instance, Prices
from hsbench.model.text import read_bytes
from hsbench.model.trace import Trace
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation

QUANTILES = {"p5": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95, "max": 1.0}
POINTS = range(0, 101, 4)  # percent of a run's steps


class Traces(NamedTuple):
    step_times: pd.DataFrame  # solver, steps and the QUANTILES
    losses: pd.DataFrame  # for each finished run, the appointments lost up to each of POINTS
    unreadable: list[str]
    prices: dict[str, Prices]  # by instance hash


def read_traces(grid: pd.DataFrame, folder: Path) -> Traces:
    seconds: defaultdict[str, list[float]] = defaultdict(list)
    losses, unreadable, prices = {}, [], {}
    own = grid[grid["ok"] & ~grid["published"]]
    instance_in = lru_cache(1)(lambda file: decode(read_bytes(folder / file).decode(), Instance).document)
    for index, run in own.to_dict("index").items():
        try:
            instance = instance_in(run["instance_file"])  # the run has validated it
            prices[run["instance_hash"]] = instance.prices
            trace = load_trace(folder / run["trace"])
            so_far = np.cumsum([0, *lost_per_step(instance, trace)])
        except (ValueError, KeyError, Violation):
            so_far = None
        if so_far is None or so_far[-1] != run["lost"]:
            unreadable.append(run["trace"])
            continue
        losses[index] = so_far[[mark * len(trace.steps) // 100 for mark in POINTS]]
        if run["seconds"] > 0:
            seconds[run["solver"]] += (step.seconds for step in trace.steps if step.seconds is not None)
    times = [
        (solver, len(values), *np.quantile(values, list(QUANTILES.values())))
        for solver, values in seconds.items()
        if values
    ]
    return Traces(
        pd.DataFrame(times, columns=["solver", "steps", *QUANTILES]),
        pd.DataFrame.from_dict(losses, orient="index", columns=list(POINTS)),
        unreadable,
        prices,
    )


def lost_per_step(instance: Instance, trace: Trace) -> Iterator[int]:
    if instance.format != FORMAT_3:
        yield from _lost_in_scripted_steps(instance, trace)
        return
    referee = Referee(instance)  # which steps take place depends on the answers
    for step, answer in zip(referee.steps(), trace.steps, strict=True):
        referee.begin(step)
        yield len(list(referee.commit(answer).lost()))


def _lost_in_scripted_steps(instance: Instance, trace: Trace) -> Iterator[int]:
    """For a trace that is known to be legal; far quicker than judging it again."""
    patients = {patient.id: patient for patient in instance.booked}
    bookings = {each.id: each.at for patient in instance.booked for each in patient.appointments if each.at}
    for step, answer in zip(instance.steps, trace.steps, strict=True):
        bookings.update(answer.book)
        lost = 0
        for patient in step.arrivals:
            patients[patient.id] = patient
            lost += sum(each.id not in answer.book for each in patient.appointments)
        for name in set(answer.drop):
            booked = (bookings.get(each.id) for each in patients[name].appointments)
            lost += sum(booking.start >= step.time for booking in booked if booking)
        yield lost


def loss_curves(grid: pd.DataFrame, losses: pd.DataFrame) -> pd.DataFrame:
    """solver, x (percent of the steps) and y (appointments lost so far, as a percentage of all requested)."""
    read = grid[grid.index.isin(losses.index)]
    if read.empty:
        return pd.DataFrame(columns=["solver", "x", "y"])
    counts = losses.loc[read.index].assign(requested=read["requested"])
    sums = counts.groupby([read["solver"], read["instance"]]).mean().groupby("solver").sum()
    shares = 100 * sums[list(POINTS)].div(sums["requested"].replace(0, np.nan), axis=0)
    return shares.reset_index(names="solver").melt("solver", var_name="x", value_name="y").dropna()
