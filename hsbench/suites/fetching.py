"""Gets the authors' files once, checks them, and keeps them as a suite."""

import logging
import shutil
from collections.abc import Callable
from itertools import product
from os import fspath
from pathlib import Path

import pooch
from msgspec.structs import replace

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import save
from hsbench.model.text import FilePath
from hsbench.sources.radiotherapy import CREDIT, originals
from hsbench.sources.radiotherapy.schedules import published_trace
from hsbench.suites.files import read_instance
from hsbench.suites.stored import FETCHABLE, TRAINING, data_folder, is_intact, write_manifest

_RETRIES = 3  # pooch waits a second longer before each
_NOTICE_DAYS = (1, 5, 10)


def fetch_suite(
    name: str, source: FilePath | None = None, *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Download a suite that is not ours to bundle, with its training instances, unless it is here already.

    Args:
        name: `"radiotherapy"`, or `"rescheduling"`, which is made from it.
        source: A folder with a copy of the authors' repository, or the address of a mirror. By default
            the files come from the repository itself, at a pinned commit.
        progress: Called with the number of files so far and the total.

    Returns:
        The suite's folder. In that of `radiotherapy`, `published` has the authors' schedules as traces.

    Raises:
        InputError: For an unknown suite, and for a file that cannot be had or has the wrong SHA-256 sum.
            The files so far are kept, so that another call goes on from there.
    """
    if (suite := name.removesuffix(TRAINING)) not in FETCHABLE:
        hint = did_you_mean(name, FETCHABLE) or f"; only {', '.join(FETCHABLE)} needs fetching"
        raise InputError(f"there is no suite {name!r} to fetch{hint}")
    folder, training = data_folder() / suite, data_folder() / f"{suite}{TRAINING}"
    if is_intact(folder) and is_intact(training):
        return folder
    if suite == "rescheduling":
        whole = fetch_suite("radiotherapy", source, progress=progress)
        like_it = whole.with_name(whole.name + TRAINING) / originals.LIKE_THE_REAL
        _save_with_notice(like_it, training, f"Generated files of the same study, to tune on for `{suite}`.")
        _save_with_notice(whole / originals.REAL, folder, FETCHABLE[suite])
        return folder

    sums, made = originals.checksums(), {folder: list[Path](), training: list[Path]()}
    for done, path in enumerate(sorted(sums, key=lambda each: each.endswith(".sol")), start=1):
        copy = _checked_copy(path, sums[path], source or originals.ADDRESS, folder / "originals")
        if copy.suffix == ".sol":
            _save_trace(copy, folder)
        else:
            instance = originals.as_instance(path, copy)
            home = training if instance.meta["training"] else folder
            made[home].append(home / instance.meta["scenario"] / f"{instance.name}.json.gz")
            save(instance, made[home][-1])
        if progress:
            progress(done, len(sums))
    write_manifest(training, f"Generated files of the same study, to tune on for `{suite}`.", made[training])
    write_manifest(folder, FETCHABLE[suite], made[folder])
    return folder


def _save_with_notice(source: Path, folder: Path, description: str) -> None:
    files, instances = [], [read_instance(path) for path in sorted(source.glob("*.json.gz"))]
    for days, final in product(_NOTICE_DAYS, instances):
        scenario = f"notice-{days}"
        name, meta = f"{final.name}-{scenario}", final.meta | {"scenario": scenario}
        files.append(folder / scenario / f"{name}.json.gz")
        save(replace(final, name=name, meta=meta, notice=days * final.slots_per_day), files[-1])
    write_manifest(folder, description, files)


def _checked_copy(path: str, checksum: str, source: FilePath, cache: Path) -> Path:
    is_address = fspath(source).startswith(("http://", "https://"))
    origin = f"{fspath(source).rstrip('/')}/{path}"
    downloader = pooch.HTTPDownloader(timeout=30) if is_address else _copy
    log = pooch.get_logger()
    level = log.level
    log.setLevel(logging.WARNING)  # it would announce each file
    retries = _RETRIES if is_address else 0
    store = pooch.Pooch(cache, "", {path: f"sha256:{checksum}"}, {path: origin}, retry_if_failed=retries)
    try:
        return Path(store.fetch(path, downloader=downloader))
    except OSError as error:
        raise InputError(_why_not(error, is_address), origin) from None
    except ValueError:
        cause = "its SHA-256 sum is not that of the authors' file; was it edited, or its line ends converted?"
        raise InputError(cause, origin) from None
    finally:
        log.setLevel(level)


def _copy(origin: str, target: str, _: object) -> None:
    shutil.copyfile(origin, target)


def _why_not(error: OSError, is_address: bool) -> str:
    if not is_address:
        return f"{error.strerror}; --from takes the folder that holds the repository's `data` folder"
    status = getattr(getattr(error, "response", None), "status_code", None)
    cause = f"the server answered {status}" if status else error.strerror or type(error).__name__
    return f"cannot be downloaded ({cause}); try again, or give --from a local copy of the repository"


def _save_trace(schedule: Path, folder: Path) -> None:
    real = read_instance(folder / originals.REAL / f"{originals.REAL}.json.gz")
    policy = schedule.stem.rpartition("-")[2]
    trace = published_trace(real, schedule.read_text(), f"{policy} ({CREDIT})")
    save(trace, folder / "published" / f"{policy}.trace.json.gz")
