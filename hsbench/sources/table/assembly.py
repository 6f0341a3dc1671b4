"""Puts the two tables together as an instance."""

import re
from collections.abc import Sequence

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.limits import check_size, check_windows
from hsbench.model.text import FilePath, notes
from hsbench.referee.loading import check_instance
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.dates import ORDERS
from hsbench.sources.table.requests import Requests
from hsbench.sources.table.rows import read_tables
from hsbench.sources.table.spellings import MINUTES_PER_DAY
from hsbench.sources.table.workplaces import Facilities


def table_instance(
    files: Sequence[FilePath],
    name: str,
    *,
    encoding: str | None = None,
    slot_minutes: int = 15,
    date_order: str | None = None,
    decimal: str | None = None,
    days: int | None = None,
) -> Instance:
    if MINUTES_PER_DAY % slot_minutes:
        raise InputError(f"--slot-minutes must divide a day of {MINUTES_PER_DAY} minutes, as 5 and 15 do")
    if date_order not in (None, *ORDERS):
        raise InputError(f"--date-order takes {', '.join(ORDERS)}, not {date_order!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal takes . or , but not {decimal!r}")
    tables = read_tables(files, encoding)
    calendar = Calendar(tables["requests"], slot_minutes, date_order, decimal)
    facilities = Facilities(tables["workplaces"], calendar)
    days = days or calendar.days_needed
    horizon = days * calendar.slots_per_day
    try:
        check_size(len(facilities.workplace_names), horizon)
        check_windows(len(facilities.workplace_names) * days)
    except InputError as error:
        cause = f"{error.cause}; the table spans {days:,} days from {calendar.start:%Y-%m-%d}"
        raise InputError(
            f"{cause}: check its dates, or set --days or --slot-minutes", "", error.place
        ) from None
    requests = Requests(tables["requests"], calendar, facilities, horizon)
    workplaces = facilities.workplaces(days)
    calendar.say_what_was_assumed()
    if late := sum(step.time >= horizon for step in requests.steps):
        notes.warning("%d requests arrive after the last of the %d days, so they are refused", late, days)
    instance = Instance(
        name=name,
        meta={"source": "table", "start": calendar.start.isoformat()},
        horizon=horizon,
        slots_per_day=calendar.slots_per_day,
        slot_minutes=slot_minutes,
        units=facilities.units(),
        workplaces=workplaces,
        booked=requests.booked,
        steps=requests.steps,
    )
    try:
        return check_instance(instance)
    except InputError as error:
        if found := re.fullmatch(r"booked\[(\d+)]\.appointments\[(\d+)]\.at", error.place):
            row = requests.booked_rows[int(found[1])][int(found[2])]
            hint = " (times are in slots; if rounding is the cause, lower --slot-minutes)"
            raise row.error("start", error.cause + hint) from None
        raise InputError(error.cause, place=f"as converted, {error.place}") from None
