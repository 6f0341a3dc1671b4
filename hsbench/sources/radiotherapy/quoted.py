"""The paper's own results, to stand beside ours."""

from importlib.resources import files

import pandas as pd

from hsbench.sources.radiotherapy import CREDIT


def quoted_results(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each published policy on each instance of the runs that is in the suite `radiotherapy`.

    The columns are `instance`, `instance_hash`, `solver`, `source`, and the sums `with_due`, `late_days`
    and `wait_days`. An instance that differs in any way from the suite's has another hash, and no rows.
    """
    with files(__package__).joinpath("quoted.csv").open() as table:
        quoted = pd.read_csv(table, comment="#", dtype={"instance_hash": str})
    return quoted[quoted["instance_hash"].isin(runs["instance_hash"])].assign(source=CREDIT)
