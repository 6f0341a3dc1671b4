"""Made-up runs whose statistics can be worked out on paper."""

import random

import pandas as pd

from hsbench.harness.storage.results import COLUMNS
from hsbench.harness.storage.row import Row
from hsbench.model.instance import DEFAULT_PRICES
from hsbench.referee.pricing import loss_price

HOSTILE = ["<script>window.hacked=1</script>", "=1+1", "a_%&b", "[bold]x[/]|y"]


def run(instance, solver, lost=0, *, moves=0, requested=100, busy=50, seconds=1.0, **changes):
    by_priority = lost if isinstance(lost, dict) else {0: lost}
    lost = sum(by_priority.values())
    row = {
        "instance": instance,
        "instance_hash": f"hash-{instance}",
        "scenario": "only",
        "solver": solver,
        "seed": 0,
        "status": "ok",
        "machine": "m1",
    }
    metrics = {
        "requested": requested,
        "placed": requested - lost,
        "lost": lost,
        "lost_by_priority": by_priority,
        "moves": moves,
        "busy_slots": busy,
        "span_slots": 100,
        "ru_pct": float(busy),
        "wait_slots": 10,
        "patients_waiting": 5,
        "seconds": seconds,
        "step_median": seconds / 100,
    }
    return row | (metrics if changes.get("status", "ok") == "ok" else dict.fromkeys(metrics)) | changes


def stored(*arguments, **changes):
    """The same run, as a row of a result folder."""
    cells = run(*arguments, **changes)
    fields = {name: cells.pop(name) for name in list(cells) if name in Row.__struct_fields__}
    return Row(**fields, metrics=cells)


def frame(*rows):
    """With every column of `load_results`, and the default prices where a run has no cost."""

    def completed(row):
        whole = dict.fromkeys(COLUMNS, float("nan")) | {
            "base_solver": row["solver"],
            "sweep": {},
            "parameters": {},
        }
        if row["status"] == "ok":
            whole["cost"] = (
                loss_price(DEFAULT_PRICES, row["lost_by_priority"]) + DEFAULT_PRICES.move * row["moves"]
            )
        return whole | {"base_scenario": row["scenario"]} | row

    return pd.DataFrame(map(completed, rows))


def random_runs(seed, solvers="abcd", instances=4, seeds=2, failures=0.0):
    draw = random.Random(seed)
    return frame(
        *(
            run(
                f"i{instance}",
                solver,
                {1: draw.randrange(2), 0: draw.randrange(3) * (instance % 7 + 1)},
                moves=draw.randrange(3),
                busy=draw.randrange(50, 53),
                seconds=draw.random(),
                seed=each,
                scenario=f"s{instance % 2}",
                status="crash" if draw.random() < failures else "ok",
            )
            for instance in range(instances)
            for each in range(seeds)
            for solver in solvers
        )
    )
