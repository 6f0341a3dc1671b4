"""Small tables, and short ways to look at what became of them."""

import hsbench
from tests.support.samples import write

SCANNER = "workplace,treatment,duration\nScanner,CT,30\n"
WEEKDAYS = "workplace,treatment,duration,days,opens,closes\nScanner,CT,30,Mon-Fri,08:00,16:00\n"
MONDAY = "2026-03-09"


def imported(folder, *contents, **options):
    files = [write(folder, content, f"file{index}") for index, content in enumerate(contents)]
    return hsbench.import_instance("table", *files, name="clinic", **{"keep_ids": True} | options)


def replayed(folder, *contents, **options):
    instance = imported(folder, *contents, trace=folder / "hospital.json", **options)
    verdict = hsbench.check(instance, hsbench.load_trace(folder / "hospital.json"))
    assert verdict.valid, verdict.message
    return instance, verdict.metrics


def requests(columns="", *rows):
    """A request for CT on Monday at 08:00 for each row of further cells, by the patients p1, p2 and so on."""
    lines = (f"p{number},CT,{MONDAY} 08:00,{row}\n" for number, row in enumerate(rows or [""], start=1))
    return f"patient,treatment,requested,{columns}\n" + "".join(lines)


def arrivals(instance):
    return {patient.id: patient for step in instance.steps for patient in step.arrivals}


def first(instance):
    return instance.steps[0].arrivals[0].appointments[0]
