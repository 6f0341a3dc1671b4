"""Step time and memory against clinic size, on the `scaling` suite. Draws results/scaling.svg.

The compiled solvers run whole instances. The CP-SAT pair, which would take hours, answer a sample of steps.
"""

import tracemalloc
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

import hsbench
from hsbench.harness.isolation.driver import Driver
from hsbench.report.axes import Axis
from hsbench.report.canvas import Painter
from hsbench.report.line_charts import Lines, line_charts
from hsbench.report.rendering import Chart, as_svgs, save_pages
from hsbench.solver.spec import SolverSpec

COMPILED = ("fifo", "local-changes", "min-repair")
SAMPLED = ("min-distance", "cpsat-scratch")
SAMPLE = 20
SEEDS = range(3)  # repeats, since none of these solvers draws at random
CHART = Path(__file__).resolve().parents[2] / "results" / "scaling.svg"


def whole_runs() -> pd.DataFrame:
    with TemporaryDirectory() as folder:
        runs = hsbench.run("scaling", COMPILED, seeds=SEEDS, out=folder)
    return runs.groupby(["scenario", "solver"], as_index=False)["step_median"].median()


def sampled_steps(instance: hsbench.Instance) -> pd.DataFrame:
    steps = hsbench.paired(instance, SAMPLED, follow="min-repair", every=len(instance.steps) // SAMPLE).steps
    medians = steps[steps["solver"].isin(SAMPLED)].groupby(["scenario", "solver"], as_index=False)["seconds"]
    return medians.median().rename(columns={"seconds": "step_median"})


def repair_and_memory(instance: hsbench.Instance) -> dict[str, float]:
    """min-repair's median over the steps that are no plain fit, and all that it allocates during a run."""
    steps = hsbench.solve(instance, "min-repair").trace.steps
    solver = SolverSpec.parse("min-repair").load()
    solver.warm_up()
    tracemalloc.start()
    driver = Driver(solver(), instance.clinic(), hsbench.Settings())
    for step in instance.steps:
        driver.step(step)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "appointments": len(steps),
        "repair_median_us": 1e6 * median(step.seconds for step in steps if len(step.book) != 1),
        "allocated_mb": peak / 2**20,
        "bytes_per_appointment": peak / len(steps),
    }


def scaling_chart(timings: pd.DataFrame) -> Chart:
    points = timings.rename(columns={"workplaces": "x", "step_median": "y"})
    x, y = Axis(points["x"], "Workplaces", log=True), Axis.of_time(points["y"], "Median step")
    order = [*COMPILED, *SAMPLED]
    painter = Painter(dict.fromkeys(order, ""))
    charts = [
        line_charts([Lines("", rows, x, y)], painter, order, f"Step time against clinic size: {layout}")[0]
        for layout, rows in points.groupby("layout")
    ]
    return {"vconcat": charts, "spacing": 30}


def main() -> None:
    firsts = {each.meta["scenario"]: each for each in reversed(hsbench.load_suite("scaling"))}
    timings = pd.concat([whole_runs(), *map(sampled_steps, firsts.values())], ignore_index=True)
    parts = timings["scenario"].str.split("-", expand=True)
    timings = timings.assign(layout=parts[0], workplaces=parts[1].astype(int)).sort_values("layout")
    medians = 1e6 * timings.pivot_table("step_median", ["layout", "workplaces"], "solver")
    print(f"Median step in microseconds\n{medians.to_string(float_format='%.1f')}\n")
    details = pd.DataFrame({name: repair_and_memory(each) for name, each in firsts.items()}).T
    print(f"min-repair\n{details.sort_values('appointments').to_string(float_format='%.1f')}")
    save_pages(as_svgs([scaling_chart(timings)]), CHART)


if __name__ == "__main__":
    main()
