"""Puts the two tables together as an instance."""

from collections.abc import Sequence

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.limits import check_size, check_windows
from hsbench.model.text import FilePath
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.dates import ORDERS
from hsbench.sources.table.requests import Requests
from hsbench.sources.table.rows import read_tables
from hsbench.sources.table.spellings import MINUTES_PER_DAY
from hsbench.sources.table.workplaces import Facilities


def table_instance(
    files: Sequence[FilePath],
    name: str,
    encoding: str | None,
    *,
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
    calendar.say_what_was_rounded()
    return Instance(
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
