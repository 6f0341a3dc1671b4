"""Reading time against size, the time to refuse each limit, and the referee's time against schedule size.

The bookings are made up in the layout and at the size of the CHUM file, so no public data is needed.
"""

import argparse
import gzip
import io
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import openpyxl
from msgspec.structs import replace

import hsbench
from hsbench import Answer, Appointment, Booking, Outage, Patient, Step, Treatment, Unit, Workplace
from hsbench.harness.isolation.meter import high_water_mark
from hsbench.model import limits
from hsbench.referee.referee import Referee

LINACS, DAYS, ARRIVALS, SESSIONS, FIXED = 7, 267, 1975, 15, 5460  # the CHUM file has 14.3 sessions a course
MIB = 2**20


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def chum_text(scale: int) -> str:
    linacs, arrivals, fixed = LINACS * scale, ARRIVALS * scale, FIXED * scale
    booked = fixed // SESSIONS
    lines = [f"K;{linacs}", "S;120", f"scope in days;{DAYS}", f"no patients;{booked + arrivals}"]
    lines.append("index;priority;noSections;admissionDay;releaseDay;dueDay;duration;TWMin;TWMax")
    lines += (f"{index};3;{SESSIONS};-1;0;0;5;0;120" for index in range(booked))
    for index in range(arrivals):
        day = index * 187 // arrivals
        lines.append(f"{booked + index};3;{SESSIONS};{day};{day + 5};{day + 14};5;0;120")
    lines.append(f"fixed appointment;{fixed}")
    for index in range(fixed):
        patient, session = divmod(index, SESSIONS)
        period, place = divmod(patient // linacs, 24)
        lines.append(
            f"{period * SESSIONS + session};{patient % linacs};{patient};{5 * place};{5 * place + 4}"
        )
    return "\n".join(lines)


def table_text(scale: int) -> str:
    lines = ["workplace,treatment,duration,days,opens,closes"]
    lines += (f"linac {index},therapy,30,Mon-Fri,08:00,18:00" for index in range(LINACS * scale))
    lines.append("patient,treatment,requested,order")
    for index in range(ARRIVALS * scale):
        requested = f"2026-{1 + index % 9:02}-{1 + index % 28:02} {8 + index % 10:02}:00"
        lines += (f"p{index},therapy,{requested},{session}" for session in range(SESSIONS))
    return "\n".join(lines)


def write_log(path: Path, rows: int, is_live: bool) -> None:
    """An appointment log without workplaces: 2,000 bookings a room, each with its own time of request."""
    first, lines = datetime(2026, 1, 5), ["MRN,Exam,Referral Date,Due,Room,Start,Minutes,Doctor,Status"]
    rooms = max(1, rows // 2000)
    for index in range(rows):
        turn, room = divmod(index, rooms)
        start = first + timedelta(days=14 + turn // 16, minutes=480 + 30 * (turn % 16))
        asked = start - timedelta(seconds=3600 + index * 7919 % 10**6)
        due = f"{asked + timedelta(days=10):%Y-%m-%d}"
        lines.append(f"{index},exam {index % 9},{asked},{due},room {room},{start},30,doctor {room},Completed")
    if is_live:  # a fifth overrun, and a fifth end early
        real = [
            "Actual Minutes",
            *(("45", "30", "30", "15", "30")[index * 7 // 3 % 5] for index in range(rows)),
        ]
        lines = list(map(",".join, zip(lines, real, strict=True)))
    path.write_text("\n".join(lines))


def import_log(path: Path) -> tuple[float, float]:
    """The CPU seconds and the MB of peak memory that a replay adds to this process."""
    logging.disable()
    # Not getrusage, whose peak a new process inherits from its parent.
    read, before = hsbench.import_instance, high_water_mark(os.getpid())
    began = time.process_time()
    read("table", path, column={"patient": "MRN"}, soft_due=True, trace=path.with_suffix(".json"))
    return time.process_time() - began, high_water_mark(os.getpid()) - before


def log_growth(folder: Path, rows: int, is_live: bool) -> None:
    """Each size has a new process, so that its peak of memory is its own."""
    print(f"\n{'rows of a replayed log':<30}{'CPU s':>10}{'MB':>10}{'µs a row':>10}{'kB a row':>10}")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for size in (rows // 10, rows):
            pool.submit(write_log, path := folder / "log.csv", size, is_live).result()
            seconds, memory = pool.submit(import_log, path).result()
            each = f"{seconds / size * 1e6:10.1f}{memory / size * 1e3:10.2f}"
            print(f"{size:<30,}{seconds:10.1f}{memory:10.0f}{each}", flush=True)


def readers(scale: int, folder: Path) -> Iterator[tuple[str, Path, Callable[[Path], object]]]:
    chum, table, instance, faulty, trace = (
        folder / name for name in ("chum.csv", "table.csv", "instance.json", "faulty.json", "trace.json")
    )
    chum.write_text(chum_text(scale))
    table.write_text(table_text(scale))
    made = hsbench.import_instance("chum", chum, soft_due=False)
    hsbench.save(made, instance)
    faulty.write_bytes(instance.read_bytes().replace(b'"priority"', b'"priorty"'))
    answers = tuple(
        hsbench.TraceStep({each.id: Booking("linac0", step.time) for each in step.arrivals[0].appointments})
        for step in made.steps
    )
    hsbench.save(hsbench.Trace(instance="chum", solver="none", steps=answers), trace)
    del made, answers
    yield "instance", instance, hsbench.load_instance
    yield "trace", trace, hsbench.load_trace
    yield "validate, an error a patient", faulty, hsbench.validate
    yield "import chum", chum, partial(hsbench.import_instance, "chum", soft_due=False)
    yield "import table", table, partial(hsbench.import_instance, "table")


def growth(folder: Path) -> None:
    print(f"{'reader':<30}{'MB at 10x':>10}{'s at 1x':>10}{'s at 10x':>10}{'ratio':>8}")
    small = {name: best_seconds(partial(read, path)) for name, path, read in readers(1, folder)}
    for name, path, read in readers(10, folder):
        large, size = best_seconds(partial(read, path)), path.stat().st_size / 1e6
        print(f"{name:<30}{size:10.1f}{small[name]:10.3f}{large:10.3f}{large / small[name]:8.1f}", flush=True)


def instance_bytes(horizon: int, workplaces: int) -> bytes:
    rooms = [{"id": f"w{index}", "treatments": {}} for index in range(workplaces)]
    head = {"format": "hsbench-instance/1", "name": "large", "horizon": horizon, "slots_per_day": 1}
    return json.dumps({**head, "workplaces": rooms, "steps": []}).encode()


def xlsx_bomb() -> bytes:
    openpyxl.Workbook().save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    return buffer.getvalue()


def refusals(folder: Path) -> None:
    member, members = gzip.compress(b" " * MIB), 8 * limits.MAX_UNPACKED_BYTES // MIB
    cases = {
        "file size": (None, "validate"),
        "gzip that hides its size": (member * members, "validate"),
        "xlsx, unpacked": (xlsx_bomb(), "import table"),
        "nesting": (b'{"meta":' + b"[" * 10**6, "validate"),
        "horizon": (instance_bytes(10**12, 1), "validate"),
        "workplaces": (instance_bytes(1, limits.MAX_WORKPLACES + 1), "validate"),
        "workplaces x horizon": (instance_bytes(limits.MAX_HORIZON, 500), "validate"),
        "appointments": (chum_text(1).replace(f";3;{SESSIONS};", ";3;100000000;").encode(), "import chum"),
        "shop deadline": (b"1 1\n0 400000000\n", "import jobshop"),
    }
    print(f"\n{'limit':<30}{'s, whole command':>18}")
    for name, (data, command) in cases.items():
        with (path := folder / "beyond").open("wb") as file:
            file.truncate(limits.MAX_FILE_BYTES + 1) if data is None else file.write(data)
        out = ["-o", str(folder / "never.json")] * command.startswith("import")
        arguments = [sys.executable, "-m", "hsbench", *command.split(), str(path), *out]
        print(f"{name:<30}{best_seconds(partial(refuse, arguments)):18.2f}", flush=True)


def refuse(arguments: list[str]) -> None:
    done = subprocess.run(arguments, capture_output=True, text=True)
    if done.returncode != 2 or "limit" not in done.stderr:
        raise SystemExit(f"not refused at a limit: {done.stderr}")


def referee_microseconds(booked: int, steps: int = 2000) -> float:
    """Each step closes a booked slot, moves that booking and admits one patient, all near the start."""
    rooms = tuple(Workplace(f"w{index}", {"visit": Treatment(1)}, "unit") for index in range(5))

    def visitor(name: str, at: Booking | None = None) -> Patient:
        return Patient(name, (Appointment(name, "visit", at=at),))

    places = [Booking(f"w{index % 5}", 3 * (index // 5)) for index in range(booked)]
    empty = hsbench.Instance(name="even", horizon=booked, slots_per_day=96, workplaces=rooms, steps=())
    patients = tuple(visitor(f"b{index}", at) for index, at in enumerate(places))
    referee = Referee(replace(empty, units=(Unit("unit", 5, {"visit": 500}),), booked=patients))
    turns = [
        (
            Step(
                0, outages=(Outage(at.workplace, at.start, at.start + 1),), arrivals=(visitor(f"p{index}"),)
            ),
            Answer(
                {f"b{index}": replace(at, start=at.start + 1), f"p{index}": replace(at, start=at.start + 2)}
            ),
        )
        for index, at in enumerate(places[:steps])
    ]
    times = []
    for step, answer in turns:
        began = time.perf_counter()
        referee.begin(step)
        referee.commit(answer)
        times.append(time.perf_counter() - began)
    return sorted(times)[steps // 2] * 1e6


def refereeing() -> None:
    print(f"\n{'appointments booked':<30}{'median µs a step':>18}{'ratio':>8}")
    times = {booked: referee_microseconds(booked) for booked in (3_000, 30_000, 300_000)}
    for booked, taken in times.items():
        print(f"{booked:<30,}{taken:18.1f}{taken / times[3_000]:8.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=int, metavar="ROWS", help="only replay a log of this size, and a tenth")
    parser.add_argument("--live", action="store_true", help="give the log real lengths")
    arguments = parser.parse_args()
    rows = arguments.log
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        if not rows:
            growth(Path(scratch))
            refusals(Path(scratch))
            refereeing()
        log_growth(Path(scratch), rows or 100_000, arguments.live)
