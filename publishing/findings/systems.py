"""Tests what the thesis says of the systems in its chapters 3 and 4, and fills docs/findings/systems.md.

Usage: systems.py [--write] [TABLE]...   All tables take about three minutes of one core.

Defaults are read from the published runs. Variants run here, on the first instances of each scenario.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import mean

import pandas as pd
from msgspec.structs import asdict

import hsbench
from hsbench.analysis.ranking.statistics import pooled_ratios
from hsbench.sources.scenarios import OUTPATIENTS, SAME_DRAWS
from publishing.findings.playing import played
from publishing.reproduce.pages import filled
from publishing.reproduce.thesis import DET, FIFO, FULL, THESIS

PAGE = Path(__file__).parents[2] / "docs/findings/systems.md"
CENTRAL = "min-repair"
FIXED = "adaptive-calendar:window=0,clinical=0.35,urgent=0.25"  # its shares are from systems_tuning.py
SAMPLE = tuple(f"outpatients/{name}" for name in OUTPATIENTS), 5

Rows = Iterator[Sequence[str]]


def play(instance: hsbench.Instance, solver: str) -> dict[str, object]:
    simulation = played(instance, made := hsbench.make_solver(solver))
    figures = {**asdict(simulation.metrics()), **made.counters()}
    if solver.startswith("combination"):
        figures["amsl"] = average_msl(instance, simulation.schedule)
    return figures


def average_msl(instance: hsbench.Instance, final: hsbench.Schedule) -> float:
    """Each treatment is a department. An appointment is on time unless it is late or lost."""
    cancelled = {name for step in instance.steps for name in step.cancellations}
    on_time: defaultdict[str, defaultdict[int, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for patient in (each for step in instance.steps for each in step.arrivals):
        for each in patient.appointments:
            booking = final.bookings.get(each.id)
            if booking is not None or patient.id not in cancelled:
                late = booking is None or final.constraints.late_days(each, booking.start)
                on_time[each.treatment][patient.priority].append(not late)
    return mean(min(map(mean, groups.values())) for groups in on_time.values())


@cache
def variant(solver: str, scenarios: tuple[str, ...], count: int) -> pd.DataFrame:
    instances = [each for name in scenarios for each in hsbench.load_suite(name)[:count]]
    return pd.DataFrame([play(each, solver) for each in instances], [each.name for each in instances])


@cache
def published(solver: str, *scenarios: str) -> pd.DataFrame:
    runs = pd.concat(map(hsbench.published_runs, scenarios))
    runs = runs[(runs["solver"] == solver) & (runs["status"] == "ok")].set_index("instance")
    if runs.empty:
        raise SystemExit(f"{solver} has no published runs on {', '.join(scenarios)}")
    return runs.join(pd.DataFrame([dict(each or {}) for each in runs["counters"]], runs.index))


def interval(values: pd.Series, digits: int = 1, sign: str = "", over: pd.Series | int = 1) -> str:
    """The mean, or the ratio of sums, over the instances that have a value, with its 95% interval."""
    both = pd.DataFrame({"above": values, "below": over}).astype(float).dropna()
    middle, low, high = (
        f"{each[0]:{sign},.{digits}f}" for each in pooled_ratios(both[["above"]], both[["below"]])
    )
    return f"{middle} [{low}, {high}]"


def percent(shares: pd.Series, sign: str = "") -> str:
    return interval(100 * shares.astype(float), sign=sign)


def agents() -> Rows:
    yield "Instances", "n", "Competing ÷ coordinated", "n", "Central ÷ coordinated", "Rounds", "Messages"
    for title, scenarios, count in (
        ("offline, as one step", tuple(f"thesis-batch/{name}" for name in SAME_DRAWS), 20),
        ("online", tuple(f"thesis/{name}" for name in THESIS if name.startswith("online")), 20),
        ("`outpatients`", *SAMPLE),
    ):
        ours, cells = published("gpgp", *scenarios), []
        for other in variant("gpgp:coordinate=false", scenarios, count), published(CENTRAL, *scenarios):
            cells += str(ours.index.isin(other.index).sum()), interval(other["cost"], 3, over=ours["cost"])
        yield title, *cells, *(f"{ours[name].mean():,.0f}" for name in ("rounds", "messages"))


def service() -> Rows:
    yield "Scenario", "n", "MSL of `fifo`", "MSL of `fcfs-bu`", "Difference", "Cost ÷ that of `fifo`"
    for name in OUTPATIENTS:
        tuned = published("fcfs-bu", f"outpatients/{name}")
        fifo = published(FIFO, f"outpatients/{name}").loc[tuned.index]
        before, after = fifo["min_on_time_share"], tuned["min_on_time_share"]
        costs = interval(tuned["cost"], 2, over=fifo["cost"])
        levels = percent(before), percent(after), percent(after - before, "+")
        yield f"`{name}`", str(len(tuned)), *levels, costs


def preferences() -> Rows:
    yield "`beta`", "MSL", "MSL − that at 1", "PP", "Cost"
    deaf = variant("fcfs-bu:beta=1", *SAMPLE)["min_on_time_share"]
    for beta in 1, 0.9, 0.7, 0.5, 0.3:
        runs = variant(f"fcfs-bu:beta={beta}", *SAMPLE)
        level = runs["min_on_time_share"]
        change = percent(level - deaf, "+") if beta < 1 else ""
        yield str(beta), percent(level), change, percent(runs["preferred_share"]), interval(runs["cost"], 0)


def front() -> Rows:
    yield "`allowance`", "CA", "aMSL", "aMSL − that at 0", "Cost"
    sample = ("outpatients/combinations",), 20
    apart = variant("combination:allowance=0", *sample)["amsl"]
    for allowance in 0, 0.1, 0.3, 1, 3:
        runs = variant(f"combination:allowance={allowance}", *sample)
        change = percent(runs["amsl"] - apart, "+") if allowance else ""
        shares = percent(runs["combination_share"]), percent(runs["amsl"])
        yield str(allowance), *shares, change, interval(runs["cost"], 0)


def calendars() -> Rows:
    yield "Calendar", "MSL", "MSL − the fixed one's", "Cost ÷ the fixed one's", "Moves"
    fixed = variant(f"{FIXED},bump=false", *SAMPLE)
    for title, runs in {
        "fixed": fixed,
        "fixed, with bumping": variant(FIXED, *SAMPLE),
        "adaptive": variant("adaptive-calendar:bump=false", *SAMPLE),
        "adaptive, with bumping": published("adaptive-calendar", "outpatients").loc[fixed.index],
    }.items():
        level = runs["min_on_time_share"]
        changes = (
            percent(level - fixed["min_on_time_share"], "+"),
            interval(runs["cost"], 2, over=fixed["cost"]),
        )
        yield title, percent(level), *(("", "") if runs is fixed else changes), f"{runs['moves'].mean():.0f}"


def recording() -> Rows:
    yield (
        *("Scenario", "Reuses", "Assignments ÷ plain", "Ref% − plain", "Moves − plain"),
        "Moves − `belief-maintenance`",
    )
    for name in "offline-50", "online-n2", "online-n2-half", "online-n":
        plain = variant("nogood-recording:order=0", (f"thesis/{name}",), 10)
        ours, local = (
            published(each, f"thesis/{name}").loc[plain.index]
            for each in ("nogood-recording", "belief-maintenance")
        )
        yield (
            f"`{name}`",
            f"{ours['reuses'].mean():,.0f}",
            interval(ours["assignments"], 2, over=plain["assignments"]),
            interval(ours["ref_pct"] - plain["ref_pct"], 2, "+"),
            *(interval(ours["moves"] - other["moves"], 1, "+") for other in (plain, local)),
        )


def batch() -> Rows:
    yield "Scenario", "Solver", "Thesis", "One by one", "As one step", "Difference", "Bound"
    for name, namesake in SAME_DRAWS.items():
        bounds = hsbench.published_instances(f"thesis/{namesake}")["bound"]
        for solver, theirs in zip((FIFO, DET, FULL), THESIS[namesake].ref_pct, strict=True):
            apart, together = (
                published(solver, f"thesis/{namesake}"),
                published(solver, f"thesis-batch/{name}"),
            )
            before, after = (
                apart["ref_pct"],
                together["ref_pct"].rename(lambda each: each.replace("-batch", "")),
            )
            bound = f"{100 * bounds.mean(skipna=False) / apart['requested'].mean():.1f}"
            figures = (
                f"{theirs:.1f}",
                f"{before.mean():.1f}",
                f"{after.mean():.1f}",
                interval(after - before, 1, "+"),
            )
            yield f"`{namesake}`" * (solver == FIFO), f"`{solver}`", *figures, bound * (solver == FIFO)


def emergencies() -> Rows:
    yield "Solver", "Thesis", "`emergency`", "`emergency-long`"
    for solver, theirs in zip((FIFO, DET, FULL), THESIS["emergency"].ref_pct, strict=True):
        runs = published(solver, "thesis/emergency"), published(solver, "thesis-batch/emergency-long")
        yield f"`{solver}`", f"{theirs:.0f}", *(interval(each["ref_pct"], 0) for each in runs)


def markdown(table: Callable[[], Rows]) -> str:
    head, *body = table()
    rule = ["---", *["---:"] * (len(head) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def main() -> None:
    tables = {
        each.__name__: each
        for each in (agents, service, preferences, front, calendars, recording, batch, emergencies)
    }
    blocks = {}
    for name in [each for each in sys.argv[1:] if each != "--write"] or tables:
        if name not in tables:
            raise SystemExit(f"no table {name!r}; there are {', '.join(tables)}")
        blocks[name] = markdown(tables[name])
        print(f"{name}\n{blocks[name]}\n", flush=True)
    if "--write" in sys.argv:
        PAGE.write_text(filled(PAGE.read_text(encoding="utf-8"), blocks), encoding="utf-8")


if __name__ == "__main__":
    main()
