"""The sizes beyond which input is refused. A year of five-minute slots on 500 workplaces is 53 million."""

from hsbench.model.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 192 * 2**20  # a gzip file may hide its size, and this much unpacks within a second
MAX_NESTING = 64
MAX_DIGITS = 100
MAX_HORIZON = 2_000_000
MAX_WORKPLACES = 100_000
MAX_WORKPLACE_SLOTS = 200_000_000  # solvers keep 4-byte arrays of this many entries; likewise for resources
MAX_STAFFED_SLOTS = 20_000_000  # the referee keeps a counter for each slot that staff or a resource work
MAX_BOOKING_PRICE = 10**12  # or of one move or loss, so that all prices add up within 64 bits
MAX_APPOINTMENTS = 5_000_000  # for importers and the generator, where a few bytes can ask for any number
MAX_DAILY_WINDOWS = 5_000_000  # likewise
MAX_COLUMNS = 1000  # of a sheet, where a few bytes can fill a cell at the far edge


def check_size(workplaces: int, horizon: int, source: object = "", appointments: int = 0) -> None:
    """Refuse a clinic that is too large, before anything of that size is built."""
    for place, size, limit in (
        ("horizon", horizon, MAX_HORIZON),
        ("workplaces", workplaces, MAX_WORKPLACES),
        ("workplaces × horizon", workplaces * horizon, MAX_WORKPLACE_SLOTS),
        ("appointments", appointments, MAX_APPOINTMENTS),
    ):
        if size > limit:
            raise InputError(f"{size:,} is beyond the limit of {limit:,}", source, place)


def check_windows(count: int) -> None:
    if count > MAX_DAILY_WINDOWS:
        raise InputError(f"{count:,} is beyond the limit of {MAX_DAILY_WINDOWS:,}", place="daily windows")
