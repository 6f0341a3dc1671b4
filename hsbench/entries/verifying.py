"""Judges an entry again. No figure is taken on trust, and none of the entrant's code runs."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from msgspec.structs import asdict

from hsbench.entries import files
from hsbench.entries.files import MANIFEST, RERUN, TRACES, ClaimedRun, Manifest, Rerun, read_sealed
from hsbench.harness.experiments.sweep import scenario_of
from hsbench.harness.identity.tuning import hash_of
from hsbench.harness.storage.results import as_frame
from hsbench.harness.storage.row import Row, judged
from hsbench.model.errors import InputError, located
from hsbench.model.files import FilePath, parse_trace
from hsbench.model.instance import Instance
from hsbench.model.text import read_text
from hsbench.solver.spec import installed_solvers
from hsbench.suites.names import load_suite
from hsbench.suites.stored import FETCHABLE, TRAINING, checksum, list_suites

CHECKED, RERUN_HOLDS, RERUN_WORSE = "checked", "rerun", "worse when rerun"
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._+-]{0,39}")
_LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Entry:
    """An entry for the leaderboard whose traces the referee has accepted.

    Attributes:
        folder: Where its files are.
        name: Its name on the leaderboard.
        suite: The suite that it covers.
        source: Where the solver's code can be had.
        citation: How its authors want to be cited.
        status: `checked` if only its traces were judged. If its solver was also run on fresh instances,
            `rerun` or `worse when rerun`.
        evidence: What the status rests on, in a sentence or two.
        runs: A row for each instance, with the referee's figures, in the columns of `load_results`.
    """

    folder: Path
    name: str
    suite: str
    source: str
    citation: str
    status: str
    evidence: str
    runs: pd.DataFrame = field(repr=False, compare=False)


def verify(folder: FilePath) -> Entry:
    """Judge every trace of an entry again.

    Args:
        folder: A folder that `submit` wrote.

    Returns:
        The entry, with the figures that the referee found.

    Raises:
        InputError: If the entry lacks an instance of its suite, was changed after it was packed, breaks a
            rule or its time limit, or claims other figures than its traces give.
    """
    folder = Path(folder)
    manifest = read_sealed(folder / MANIFEST, Manifest)
    with located(folder):
        check_credits(manifest.name, manifest.source, manifest.citation)
        runs = judge(manifest, read_text(folder / TRACES).rstrip("\n").split("\n"))
    credits = manifest.name, manifest.suite, manifest.source, manifest.citation
    return Entry(folder, *credits, *_standing(folder, manifest), runs)


def verify_all(paths: Iterable[FilePath]) -> Iterator[Entry | InputError]:
    """Each entry in or below those folders, or why it is refused."""
    seen: dict[tuple[str, str], Path] = {}
    for folder in dict.fromkeys(folder for path in paths for folder in _entry_folders(Path(path))):
        try:
            entry = verify(folder)
            if not (other := seen.setdefault((entry.suite, entry.name.lower()), folder)).samefile(folder):
                raise InputError(f"has the same name and suite as {other}", folder)
        except InputError as error:
            yield error
        else:
            yield entry


def check_credits(name: str, source: str, citation: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"expected up to 40 letters, digits and . _ + -, not {name!r:.60}", place="name")
    ours = [each for each, point in installed_solvers().items() if point.module.startswith("hsbench_solvers")]
    if name.lower() in ours:
        raise InputError(f"{name!r} is the name of a bundled solver; choose another", place="name")
    for place, text in (("source", source), ("citation", citation)):
        if not text.strip() or len(text) > _LONGEST_TEXT:
            raise InputError(f"expected from 1 to {_LONGEST_TEXT:,} characters", place=place)
        if not "".join(text.split()).isprintable():
            raise InputError("holds a character that cannot be printed", place=place)


def whole_suite(suite: str, hashes: Container[str], complaint: str) -> tuple[int, dict[str, Instance]]:
    """Its version, and its instances by hash. Raises `InputError` unless each is among the `hashes`."""
    versions = {each.name: each.version for each in list_suites() if not each.name.endswith(TRAINING)}
    if suite not in (*versions, *FETCHABLE):  # first, since to load a generator's name would run code
        cause = f"an entry covers a whole test suite, and `hsbench list` shows none called {suite!r}"
        raise InputError(cause, place="suite")
    instances = {hash_of(each): each for each in load_suite(suite)}
    if absent := [each.name for key, each in instances.items() if key not in hashes]:
        share = f"{len(absent)} of the {len(instances)} instances of {suite}"
        raise InputError(f"{complaint} {share}, such as {absent[0]}")
    return versions[suite], instances


def judge(manifest: Manifest, traces: list[str]) -> pd.DataFrame:
    """The runs with the referee's figures. Raises `InputError` if they are not what the manifest says."""
    runs, rows = manifest.runs, []
    version, instances = whole_suite(manifest.suite, {x.instance_hash for x in runs}, "is partial: it lacks")
    if manifest.suite_version != version:
        raise InputError(f"is for version {manifest.suite_version} of the suite, not for version {version}")
    if not len(traces) == len(runs) == len(instances):
        raise InputError(
            f"holds {len(traces)} traces, but the entry has {len(runs)} of {len(instances)} runs"
        )
    for claimed, line in zip(runs, traces, strict=True):
        try:
            rows.append(_judged(manifest, claimed, instances[claimed.instance_hash], line))
        except InputError as error:
            raise InputError(str(error), place=claimed.instance) from None
    return as_frame(rows)


def _judged(manifest: Manifest, claimed: ClaimedRun, instance: Instance, line: str) -> Row:
    if checksum(line.encode()) != claimed.trace_sha256:
        raise InputError("the trace has been changed since the entry was packed")
    trace = parse_trace(line)
    row = Row(
        instance=instance.name,
        instance_hash=claimed.instance_hash,
        scenario=scenario_of(instance),
        solver=manifest.name,
        seed=files.SEED,
        status="ok",
        machine=f"entry {manifest.seal[:8]}",
        cpu=manifest.cpu,
        versions=manifest.versions,
        tuned_on=manifest.tuned_on,
        trials=manifest.trials or None,
        **asdict(manifest.limits),
    )
    if (row := judged(row, instance, trace)).status != "ok":
        raise InputError(row.reason, place=f"step {row.failed_step}")
    if row.metrics["seconds"] is None and trace.steps:
        raise InputError("a step has no time, so `hsbench run` did not write this trace")
    for name in files.CLAIMED:
        if (stated := getattr(claimed, name)) != row.metrics[name]:
            raise InputError(f"is stated as {stated}, but the referee finds {row.metrics[name]}", place=name)
    return row


def _entry_folders(path: Path) -> list[Path]:
    """Any file but a page or a hidden one makes its folder count, so that half an entry is not overlooked."""
    if not path.is_dir():
        raise InputError("expected the folder of an entry, or a folder of entries", path)
    files = (each for each in path.rglob("*") if each.is_file() and each.suffix != ".md")
    shown = (each for each in files if not any(x.startswith(".") for x in each.relative_to(path).parts))
    return [path] if (path / MANIFEST).exists() else sorted({each.parent for each in shown})


def _standing(folder: Path, manifest: Manifest) -> tuple[str, str]:
    if not (folder / RERUN).exists():
        return CHECKED, "Its traces are legal and give its figures. Its solver has not been run again."
    found = read_sealed(folder / RERUN, Rerun)
    if found.entry_seal != manifest.seal:
        raise InputError("is the rerun of another entry; delete it", folder / RERUN)
    repeats = f"Run again, it repeats its cost on {found.repeated} of {len(manifest.runs)} instances"
    if found.repeated < len(manifest.runs):
        return CHECKED, f"{repeats}, and changes it by {found.again}, so it may be another solver."
    return RERUN_HOLDS if found.on_fresh.low <= found.on_suite.high else RERUN_WORSE, (
        f"{repeats}. Its cost minus {found.baseline}'s is {found.on_suite} in the entry, and "
        f"{found.on_fresh} on the fresh instances of seed {found.fresh_seed}."
    )
