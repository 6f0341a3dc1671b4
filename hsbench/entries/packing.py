"""Makes an entry of one solver's runs in a result folder."""

import gzip
from pathlib import Path

import msgspec

from hsbench.analysis.stored import result_folder
from hsbench.entries.files import (
    CLAIMED,
    MANIFEST,
    RERUN,
    SEED,
    TRACES,
    ClaimedRun,
    Manifest,
    RunLimits,
    checksum,
    write_sealed,
)
from hsbench.entries.verifying import Entry, check_credits, judged, suite_instances, suite_version, verify
from hsbench.harness.limits import describe_failure
from hsbench.harness.storage.results import TABLE, Row, read_table
from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import FilePath, load_trace, write_whole
from hsbench.model.instance import Instance
from hsbench.suites.names import list_suites
from hsbench.suites.stored import TRAINING, instance_name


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
    rows = read_table(folder)
    try:
        rows = _of_one_solver(rows, solver)
        suite = suite or _likeliest_suite(rows)
        instances = suite_instances(suite)
        rows = _whole(rows, suite, instances)
    except InputError as error:
        raise error.within(table) from None
    first, lines = rows[0], [_trace_line(table.parent / row.trace, name) for row in rows]
    manifest = Manifest(
        name=name,
        source=source.strip(),
        citation=citation.strip(),
        suite=suite,
        suite_version=suite_version(suite),
        parameters=first.parameters,
        solver_hash=first.solver_hash,
        solver_commit=first.solver_commit,
        versions=first.versions,
        cpu=first.cpu,
        limits=RunLimits(first.time_limit or 1.0, first.patience, first.threads or 1, first.memory_limit),
        tuned_on=any(row.tuned_on for row in rows),
        runs=[_claim(row, line) for row, line in zip(rows, lines, strict=True)],
    )
    for row, claimed, line in zip(rows, manifest.runs, lines, strict=True):
        try:
            judged(manifest, claimed, instances[row.instance_hash], line.decode())
        except InputError as error:
            raise error.within(table.parent / row.trace) from None
    target = Path("submissions", suite, name) if out is None else Path(out)
    write_whole(gzip.compress(b"".join(line + b"\n" for line in lines), mtime=0), target / TRACES)
    write_sealed(manifest, target / MANIFEST)
    (target / RERUN).unlink(missing_ok=True)
    return verify(target)


def _of_one_solver(rows: list[Row], solver: str | None) -> list[Row]:
    solvers = sorted({row.solver for row in rows})
    if not solvers:
        raise InputError("no run has ended yet")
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
    fits = {}
    for suite in list_suites():
        names = set(map(instance_name, suite.files))
        if names & ran and not suite.name.endswith(TRAINING):
            fits[suite.name] = len(names & ran), -len(names)
    if not fits:
        raise InputError(
            "none of the runs is on an instance of a test suite; `hsbench list` shows the suites"
        )
    return max(fits, key=fits.__getitem__)


def _whole(rows: list[Row], suite: str, instances: dict[str, Instance]) -> list[Row]:
    by_hash = {row.instance_hash: row for row in rows}
    if absent := [each.name for key, each in instances.items() if key not in by_hash]:
        share = f"{len(absent)} of the {len(instances)} instances of {suite}"
        raise InputError(
            f"an entry covers a whole suite, but there is no run on {share}, such as {absent[0]}"
        )
    rows = [by_hash[key] for key in instances]
    if failed := next((row for row in rows if row.status != "ok"), None):
        failure = describe_failure(failed.status, failed.failed_step, failed.reason)
        raise InputError(f"an entry has no failed run, but this one has: {failure}", place=failed.instance)
    kinds = {(row.solver_hash, row.time_limit, row.patience, row.threads, row.memory_limit) for row in rows}
    if len(kinds) > 1:
        raise InputError("the runs differ in the solver's source or in their limits; run the suite again")
    return rows


def _trace_line(path: Path, name: str) -> bytes:
    """Under the entry's name, since the folder's may be a path on the entrant's machine."""
    return msgspec.json.encode(msgspec.structs.replace(load_trace(path), solver=name))


def _claim(row: Row, line: bytes) -> ClaimedRun:
    cost, lost, moves = (row.metrics[name] for name in CLAIMED)
    return ClaimedRun(row.instance, row.instance_hash, cost, lost, moves, checksum(line))
