import json

from click.testing import CliRunner

import hsbench
from hsbench import (
    Absence,
    Appointment,
    Instance,
    Link,
    Patient,
    Prices,
    Resource,
    Step,
    Treatment,
    Workplace,
)
from hsbench.cli import main
from tests.support.shared import shared_file

COURSE = (
    Appointment("a", "scan", due=0, duration=3, needs=("doctor",)),
    Appointment("b", "scan", after=(Link("a", max_gap=9, max_days=1),), preferred=((0, 4),)),
)
PRICED = Instance(
    name="\x1b[31mred",
    horizon=20,
    slots_per_day=10,
    calendar=(4, 7),
    notice=5,
    prices=Prices(move=3),
    resources=(Resource("doctor"),),
    workplaces=(Workplace("w", {"scan": Treatment(1)}, available=((0, 8),), overtime=((6, 12),)),),
    steps=(Step(0, arrivals=(Patient("p", COURSE),), absences=(Absence("doctor", 1, 2),)),),
)


def test_every_field_of_format_2_shows():
    summary = hsbench.describe(PRICED)
    counts = ("resources", "absences", "with_due", "with_preference", "with_own_duration", "with_needs")
    assert [summary[name] for name in counts] == [1] * 6
    assert (summary["calendar_days"], summary["notice"], summary["overtime_slots"]) == (4, 5, 2)
    assert (summary["format"], summary["prices"]["move"]) == ("hsbench-instance/2", 3)
    assert summary["requested_pct"] == 50
    assert ", ".join(summary["uses"]) == (
        "opening hours, links, calendar, notice, own prices, overtime, due days, preferences, "
        "own durations, resources, absences, maximum gaps, day ranges"
    )


def test_the_command_prints_prices_and_keeps_names_as_text(tmp_path):
    hsbench.save(PRICED, file := tmp_path / "priced.json")
    printed = CliRunner().invoke(main, ["describe", str(file)], color=True).stdout
    assert "lost: [100 400 1,600 6,400], move: 3" in printed
    assert "\x1b" not in printed
    assert json.loads(CliRunner().invoke(main, ["describe", str(file), "--json"]).stdout)["notice"] == 5


def test_real_lengths_and_deferring_are_counted_and_named():
    summary = hsbench.describe(shared_file("examples/live.json"))
    counts = [summary[name] for name in ("with_actual", "no_shows", "with_charges", "deferrable_arrivals")]
    assert (summary["format"], counts) == ("hsbench-instance/3", [4, 1, 1, 2])
    new = [
        "real lengths",
        "no-shows",
        "deferring",
        "weights",
        "charges",
        "priced shifts",
        "capacities by period",
    ]
    assert summary["uses"][-7:] == new
