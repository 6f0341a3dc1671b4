"""Who is booked where, for solvers that ask who is in the way."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence

from hsbench import Booking, Schedule
from hsbench_solvers.toolkit.bits import by_day, first, span, tally, widened
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.links import own_starts

Stay = tuple[int, int, str, str]  # start, end, appointment, treatment
Clash = tuple[Sequence[str], int]  # the other appointments of a rule, and the starts that break it


class Roster:
    """Bookings by workplace and start. Unlike a board's, they may break rules."""

    def __init__(self, board: Board) -> None:
        self.at: dict[str, Booking] = {}
        self.looked_at = 0  # a measure of work
        self._board = board
        self._stays: defaultdict[str, list[Stay]] = defaultdict(list)
        self._longest = {
            name: max((each.duration for each in terms.values()), default=0)
            for name, terms in board.terms.items()
        }
        self._members: defaultdict[str, list[str]] = defaultdict(list)
        for workplace, unit in board.unit_of.items():
            self._members[unit.id].append(workplace)
        for appointment, booking in board.at.items():
            self.put(appointment, booking)

    def put(self, appointment: str, booking: Booking | None) -> None:
        if (old := self.at.pop(appointment, None)) is not None:
            stays = self._stays[old.workplace]
            index = bisect_left(stays, (old.start,))
            while stays[index][2] != appointment:
                index += 1
            del stays[index]
        if booking is not None:
            self.at[appointment] = booking
            treatment = self._board.treatment(appointment)
            end = booking.start + self._board.terms[booking.workplace][treatment].duration
            insort(self._stays[booking.workplace], (booking.start, end, appointment, treatment))

    def during(self, workplace: str, start: int, end: int) -> list[Stay]:
        stays = self._stays[workplace]
        low = bisect_left(stays, (start - self._longest[workplace] + 1,))
        high = bisect_left(stays, (end,), low)
        self.looked_at += 3 + high - low
        return [stay for stay in stays[low:high] if stay[1] > start]

    def clashes(self, appointment: str, workplace: str, starts: int) -> Iterator[Clash]:
        """Each rule that some of these legal starts would break with other appointments."""
        board, treatment = self._board, self._board.treatment(appointment)
        duration, change = board.terms[workplace][treatment].duration, board.change(workplace, treatment)
        low, high = first(starts), starts.bit_length() - 1 + duration
        for start, end, other, its_treatment in self.during(workplace, low - change, high + change):
            gap = change if its_treatment == treatment else 0
            barred = starts & ((1 << (end + gap)) - (1 << max(start - gap - duration + 1, 0)))
            if barred and other != appointment:
                yield (other,), barred
        for other, allowed in own_starts(board, self.at, appointment, workplace):
            self.looked_at += 5
            if barred := starts & ~allowed:
                yield (other,), barred
        if workplace in board.unit_of:
            yield from self._in_unit(appointment, workplace, starts, low, high)

    def _in_unit(self, appointment: str, workplace: str, starts: int, low: int, high: int) -> Iterator[Clash]:
        board, unit, treatment = (
            self._board,
            self._board.unit_of[workplace],
            self._board.treatment(appointment),
        )

        def sharing(start: int, end: int) -> list[Stay]:
            stays = (stay for name in self._members[unit.id] for stay in self.during(name, start, end))
            return [stay for stay in stays if stay[2] != appointment]

        if unit.staff is not None:
            running = {other: span(start, end) for start, end, other, _ in sharing(low, high)}
            layers = [span(low, high)]  # so that layer k has k others
            for slots in running.values():
                tally(layers, slots & layers[0])
            full = layers[unit.staff] if unit.staff < len(layers) else 0
            if barred := starts & widened(full, board.terms[workplace][treatment].duration - 1, 0):
                yield [other for other, slots in running.items() if slots & full], barred
        if (limit := unit.daily_limits.get(treatment)) is not None:
            for day, barred in by_day(starts, board.day):
                stays = sharing(day * board.day, (day + 1) * board.day)
                alike = [stay[2] for stay in stays if stay[3] == treatment and stay[0] >= day * board.day]
                if len(alike) >= limit:
                    yield alike, barred


class RosterBoard(Board):
    """A board that keeps a roster of its bookings."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule)
        self.roster = Roster(self)

    def book(self, appointment: str, booking: Booking) -> None:
        super().book(appointment, booking)
        self.roster.put(appointment, booking)

    def unbook(self, appointment: str) -> None:
        super().unbook(appointment)
        self.roster.put(appointment, None)
