"""Makes an entry of one solver's runs in a result folder."""

from pathlib import Path

import msgspec
from msgspec.structs import replace

from hsbench.entries.files import CLAIMED, SEED, ClaimedRun, Manifest, RunLimits, write_entry
from hsbench.entries.verifying import Entry, check_credits, judge, verify, whole_suite
from hsbench.harness.limits import describe_failure
from hsbench.harness.storage.own_values import result_folder
from hsbench.harness.storage.results import TABLE, read_table
from hsbench.harness.storage.row import Row
from hsbench.model.errors import InputError, did_you_mean, located
from hsbench.model.files import FilePath, load_trace
from hsbench.suites.stored import TRAINING, checksum, instance_name, list_suites


def submit(
    folder: FilePath,
    *,
    name: str,
    source: str,
    citation: str,
    solver: str | None = None,
    suite: str | None = None,
    out: FilePath | None = None,
) -> Entry:
    """Pack one solver's traces on a whole suite as an entry for the leaderboard. Nothing is sent anywhere.

    Args:
        folder: A result folder with a finished run, of seed 0, on every instance of the suite.
        name: The solver's name on the leaderboard.
        source: Where its code can be had, such as the address of a commit.
        citation: How to cite it.
        solver: Its name in the folder, if that holds several.
        suite: By default the one of which the folder holds the most instances.
        out: The entry's folder, by default `submissions/SUITE/NAME`. An entry that is there is replaced.

    Returns:
        The entry, as from `verify`.

    Raises:
        InputError: If a run is missing, failed or is not what the folder's table says. Nothing is written.
    """
    check_credits(name, source, citation)
    table = result_folder(folder) / TABLE
    with located(table):
        own = _of_one_solver(read_table(folder), solver)
        suite, by_hash = suite or _likeliest_suite(own), {row.instance_hash: row for row in own}
        version, instances = whole_suite(suite, by_hash, "is no whole suite: there is no run on")
        first = _check_alike(rows := [by_hash[key] for key in instances])
        # The folder's name for the solver may be a path on the entrant's machine.
        traces = [msgspec.json.encode(replace(load_trace(table.parent / x.trace), solver=name)) for x in rows]
        manifest = Manifest(
            name=name,
            source=source.strip(),
            citation=citation.strip(),
            suite=suite,
            suite_version=version,
            parameters=first.parameters if all(row.parameters == first.parameters for row in rows) else {},
            solver_hash=first.solver_hash,
            solver_commit=first.solver_commit,
            versions=first.versions,
            cpu=first.cpu,
            limits=RunLimits(first.time_limit or 1.0, first.patience, first.threads or 1, first.memory_limit),
            tuned_on=any(row.tuned_on for row in rows),
            trials=first.trials or msgspec.UNSET,
            runs=list(map(_claim, rows, traces)),
        )
        judge(manifest, lines := [each.decode() for each in traces])
    write_entry(manifest, lines, target := Path("submissions", suite, name) if out is None else Path(out))
    return verify(target)


def _of_one_solver(rows: list[Row], solver: str | None) -> list[Row]:
    solvers = sorted({row.solver for row in rows})
    if solver is None and len(solvers) > 1:
        raise InputError(f"holds several solvers; choose one of {', '.join(solvers)} with --solver")
    if solver is not None and solver not in solvers:
        raise InputError(f"no runs of the solver {solver!r}{did_you_mean(solver, solvers)}")
    if not (own := [row for row in rows if solver in (None, row.solver) and row.seed == SEED]):
        raise InputError(f"an entry holds the runs of seed {SEED}, and there are none")
    return own


def _likeliest_suite(rows: list[Row]) -> str:
    """Of suites that share their instances, as `quick` does, the one that the runs leave least of."""
    ran = {row.instance for row in rows}
    suites = {each.name: set(map(instance_name, each.files)) for each in list_suites()}
    fits = [name for name, names in suites.items() if names & ran and not name.endswith(TRAINING)]
    if not fits:
        raise InputError("no run is on an instance of a test suite; `hsbench list` shows the suites")
    return max(fits, key=lambda name: (len(suites[name] & ran), -len(suites[name])))


def _check_alike(rows: list[Row]) -> Row:
    """Returns one that stands for them all."""
    if failed := next((row for row in rows if row.status != "ok"), None):
        failure = describe_failure(failed)
        raise InputError(f"an entry has no failed run, but this one has: {failure}", place=failed.instance)
    kinds = {(row.solver_hash, row.time_limit, row.patience, row.threads, row.memory_limit) for row in rows}
    if len(kinds) > 1:
        raise InputError("the runs differ in the solver's source or in their limits; run the suite again")
    return rows[0]


def _claim(row: Row, line: bytes) -> ClaimedRun:
    cost, lost, moves = (row.metrics[name] for name in CLAIMED)
    return ClaimedRun(row.instance, row.instance_hash, cost, lost, moves, checksum(line))
