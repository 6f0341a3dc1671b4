"""The figures of docs/findings/lookahead.md, but for those of lookahead_unseen.py.

  published  The costs, who pays, and the gap to the bound, from the published runs.
  courses    Who waits on the real radiotherapy file, by the size of the course (half a minute).
  trained    The 70 generated radiotherapy files, each with the training files of its setting (4 minutes).

By default it runs the first. The last keeps its runs in --work, and resumes.
"""

import argparse
from collections import ChainMap, Counter
from pathlib import Path

import pandas as pd

import hsbench
from hsbench.model.errors import did_you_mean

SOLVER, RIVAL, GREEDY = "lookahead", "min-repair", "reserve-greedy"
ONLINE = ("online-n4", "online-n2", "online-n2-half", "online-n")
SUITES = ("hospital", "thesis-batch", "disruptions", "pathways", "outpatients")
PALLIATIVE = (2, 3)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='%.2f')}", flush=True)


def published(part: str, solvers: tuple[str, ...] = (SOLVER, RIVAL)) -> pd.DataFrame:
    runs = hsbench.published_runs(part)
    return runs[runs["solver"].isin(solvers)]


def added(counts: pd.Series) -> pd.Series:
    return pd.Series(sum(map(Counter, counts), Counter()), dtype=float).sort_index()


def pooled(runs: pd.DataFrame) -> pd.Series:
    total = runs[["lost", "requested", "placed", "moves"]].sum()
    size = 100 * (total["placed"] + total["moves"]) / total["placed"]
    return pd.Series(
        {"cost": runs["cost"].mean(), "Ref%": 100 * total["lost"] / total["requested"], "Size%": size}
    )


def lateness(runs: pd.DataFrame) -> pd.Series:
    """Means over all patients, as the quoted figures are. The percentile is the mean of the runs'."""
    days, patients = (
        runs[name].map(lambda counts: sum(counts.get(each, 0) for each in PALLIATIVE)).sum()
        for name in ("late_days_by_priority", "with_due_by_priority")
    )
    total = runs[["late_days", "with_due", "cost"]].sum()
    figures = {
        "runs": len(runs),
        "mean": total["late_days"] / total["with_due"],
        "palliative": days / patients,
        "others": (total["late_days"] - days) / (total["with_due"] - patients),
        "p95": runs["late_days_p95"].mean(),
        "worst": runs["late_days_max"].max(),
        "cost a patient": total["cost"] / total["with_due"],
        "lost": runs["lost"].sum(),
    }
    return pd.Series(figures)


def costs(runs: pd.DataFrame, suite: str) -> pd.DataFrame:
    """Against min-repair in each scenario, and over all as the leaderboard averages them."""
    table = runs.pivot_table("cost", "scenario", "solver")
    bounds = hsbench.published_instances(suite).set_index("instance")["cost_bound"]
    table["bound"] = runs["instance"].map(bounds).groupby(runs["scenario"]).mean(skipna=False)
    table.loc["all"] = (table + 100).prod(skipna=False) ** (1 / len(table)) - 100
    table["change %"] = 100 * (table[SOLVER] / table[RIVAL] - 1)
    table["gap closed %"] = 100 * (table[RIVAL] - table[SOLVER]) / (table[RIVAL] - table["bound"])
    pairs = hsbench.differences(runs, mine=SOLVER, per_scenario=True)
    pairs = pairs[pairs["metric"] == "cost"].set_index("scenario")
    return table.join(pairs[["low", "high", "wins", "ties", "losses", "p"]])


def service(runs: pd.DataFrame, by: str) -> pd.DataFrame:
    """The percentage of patients who are not lost."""

    def level(own: pd.DataFrame) -> pd.Series:
        everybody = added(own[f"patients_by_{by}"])
        return 100 - 100 * added(own[f"patients_lost_by_{by}"]).reindex(everybody.index).fillna(0) / everybody

    return pd.DataFrame({solver: level(own) for solver, own in runs.groupby("solver")}).T


def from_published(_: Path) -> None:
    thesis = published("thesis")
    online = thesis["scenario"].isin(ONLINE)
    show("Online thesis scenarios", thesis[online].groupby(["scenario", "solver"]).apply(pooled))
    parts = {"thesis, online": thesis[online], "thesis, the others": thesis[~online]}
    parts |= {suite: published(suite) for suite in SUITES}
    for name, runs in parts.items():
        show(f"Cost on {name}", costs(runs, name.partition(",")[0]))
        show("Service level by treatment", service(runs, "treatment"))
        show("Service level by priority", service(runs, "priority"))
        figures = ["moves", "dropped", "refused", "late_days_p95", "late_days_max"]
        show("Means of a run", runs.groupby("solver")[figures].mean())
    runs = hsbench.published_runs("hospital")
    pairs = hsbench.differences(runs, mine=SOLVER, per_scenario=True)
    show("On hospital, against every row", pairs[pairs["metric"] == "cost"])
    late = runs[runs["solver"].isin((SOLVER, RIVAL))].groupby(["scenario", "solver"])
    days = late["late_days_by_priority"].apply(added) / late["with_due_by_priority"].apply(added)
    show("Late days on hospital by priority", days.unstack())
    runs = published("radiotherapy", (SOLVER, GREEDY))
    show("Late days", runs.groupby([runs["scenario"] == "real", "solver"]).apply(lateness))
    real = runs[runs["scenario"] == "real"].set_index("solver")["cost"]
    bound = hsbench.published_instances("radiotherapy/real")["cost_bound"].iloc[0]
    print(f"\nGap closed on the real file: {(real[GREEDY] - real[SOLVER]) / (real[GREEDY] - bound):.0%}")


def courses(_: Path) -> None:
    """A course's size is the slots of all its sessions. Bookings are final, so each is in one answer."""
    real, rows = hsbench.load_instance("radiotherapy/real"), []
    rules = hsbench.Constraints(real.clinic())
    curative = [each for step in real.steps for each in step.arrivals if each.priority not in PALLIATIVE]
    for solver in (GREEDY, SOLVER):
        booked = dict(ChainMap(*(step.book for step in hsbench.solve(real, solver).trace.steps)))
        for patient in curative:
            first, sessions = patient.appointments[0], len(patient.appointments)
            size = sum(rules.duration(each, booked[each.id].workplace) for each in patient.appointments)
            rows.append((solver, size, sessions, rules.late_days(first, booked[first.id].start)))
    table = pd.DataFrame(rows, columns=["solver", "size", "sessions", "late"])
    table["fifth"] = pd.qcut(table["size"], 5)
    show("Late days of curative patients by course size", table.pivot_table("late", "solver", "fifth"))
    weighted = (table["late"] * table["sessions"]).groupby(table["solver"]).sum()
    print(f"\nWeighted by sessions, they fall by {1 - weighted[SOLVER] / weighted[GREEDY]:.0%}")


def trained(work: Path) -> None:
    settings = sorted(set(hsbench.published_instances("radiotherapy")["scenario"]) - {"real"})
    runs = pd.concat(
        hsbench.run(f"radiotherapy/{each}", f"{SOLVER}:training=radiotherapy/{each}", out=work / each)
        for each in settings
    )
    show("Late days with training", runs.groupby("scenario").apply(lateness))
    show("Over all settings", lateness(runs).to_frame().T)


PARTS = {"published": from_published, "courses": courses, "trained": trained}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=["published"])
    parser.add_argument("--work", type=Path, default=Path("runs/lookahead"), metavar="DIR")
    options = parser.parse_args()
    for part in set(options.parts) - set(PARTS):
        parser.error(f"no part {part!r}{did_you_mean(part, PARTS)}")
    for part in options.parts:
        PARTS[part](options.work)
