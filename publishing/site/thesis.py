"""The thesis's tables and claims beside ours."""

import hsbench
from publishing.reproduce.thesis import (
    CLAIMS,
    FURTHER_CLAIMS,
    THESIS,
    THESIS_NAMES,
    beside_thesis,
    claim_table,
)
from publishing.site.tables import html_table

_INTRODUCTION = """# The thesis beside us

This page sets the figures of Marco Ventili's master's thesis beside ours on the `thesis` suite. Its FIFO is
our `fifo`, its "Det. only" is `local-changes`, and its "Full" is `local-changes-stochastic`.
[Findings](docs/findings.md) says what to make of them.

## Its claims, scenario by scenario

Each figure is the first solver's minus the second's, with a 95% interval over instances. W/T/L counts the
instances on which the first solver is better, equal and worse. p is from a paired permutation test,
with Holm's correction over all tests in its table."""
_TABLES = """## Its tables

The thesis publishes no instances, and ours are fitted to its FIFO's Ref% alone. Its times are as printed, in
a unit that is unclear. Ours are per run, over the instances that are timed. Compare times between solvers,
not between the two machines."""


def thesis_page() -> dict[str, str]:
    runs = hsbench.published_runs("thesis")
    parts = [_INTRODUCTION]
    for claim, contrasts in (CLAIMS | FURTHER_CLAIMS).items():
        parts += f"### {claim}", f"`{contrasts[0].solver}` against `{contrasts[0].against}`:"
        parts.append(html_table(claim_table(runs, contrasts)))
    parts.append(_TABLES)
    board = hsbench.leaderboard(runs[runs["solver"].isin(THESIS_NAMES)], per_scenario=True)
    for number, scenario in enumerate(THESIS, start=1):
        parts += f"### Table {number}: {scenario}", html_table(beside_thesis(scenario, board))
    return {"beside-the-thesis.md": "\n\n".join(parts)}
