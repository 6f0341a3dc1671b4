"""Small instances, each with a trap for a solver that ignores one rule or one kind of change.

The first free-looking value is the illegal one. Where it can be done, there is no legal value at all, so
that the trap also catches a solver which tries values in another order.
"""

from functools import partial

from msgspec.structs import replace

from hsbench.analysis.conformance.shorthand import after, arrives, asks, at, case, patient, room, within
from hsbench.model.instance import Absence, Charge, Instance, Outage, Prices, Resource, Step, Unit, Update

urgent = partial(asks, priority=1)
OLD, PINNED = patient("old", at(0)), patient("old", at(0), pinned=True)
STUCK = patient("old", at(0), **within(0, 1))  # has nowhere else to go
SLOW_ROOM, TWO_ROOMS = room(duration=2), (room(), room("other"))
UNIT_ROOMS, ONE_A_DAY = (room(unit="unit"), room("other", unit="unit")), Unit("unit", daily_limits={"x": 1})
DOCTOR, WITH_DOCTOR = Resource("doctor"), {"needs": ("doctor",)}


def named_cases() -> list[Instance]:
    """Those of format 1 come first, then those of formats 2 and 3."""
    return [*_placing(), *_changing(), *_format_2(), *_real_lengths(), *_rest_of_format_3()]


def _placing() -> list[Instance]:
    between = patient("between", at(1, treatment="y"), pinned=True)
    apart = room(offers="x"), room("other", offers="y")
    return [
        case("no-steps"),
        case("empty-step", Step(0)),
        case("one-arrival", arrives()),
        case("treatment", arrives(), room(offers="y"), room("other", **within(0, 0))),
        case("treatment/offered-nowhere", arrives(), room(offers="y")),
        case("workplace-availability", arrives(), room(duration=2, available=((0, 1), (3, 4)))),
        case("workplace-availability/horizon", arrives(time=7), SLOW_ROOM),
        case("patient-availability", arrives(available=((1, 2), (4, 5))), SLOW_ROOM),
        case("patient-availability/appointment", asks(0, 4, within(4, 6))),
        case("patient-availability/none", arrives(available=())),
        case("past", asks(0, 3, time=3)),
        case("partial", arrives({}, {"treatment": "z"})),
        case("workplace-overlap", asks(1, 3), SLOW_ROOM, PINNED),
        case("workplace-overlap/one-step", _crowd("ab")),
        case("patient-overlap", asks(0, 1, {}, {}), *TWO_ROOMS),
        case("change-time", asks(0, 5), room(change=2), patient("old", at(2), pinned=True)),
        case("change-time/across-another-treatment", asks(0, 3), room(change=2), PINNED, between),
        case("change-time/after-history", asks(0, 3, time=2), room(change=2), PINNED),
        case("staff", asks(0, 1), *UNIT_ROOMS, Unit("unit", staff=1), PINNED),
        case("staff/none", arrives(), *UNIT_ROOMS, Unit("unit", staff=0)),
        case("daily-limit", asks(0, 4), *UNIT_ROOMS, ONE_A_DAY, PINNED),
        case("daily-limit/history", asks(0, 4, time=2), *UNIT_ROOMS, ONE_A_DAY, PINNED),
        case("order", arrives(within(2, 4), within(0, 2) | after())),
        case("order/listed-backwards", arrives(after("new.2"), {})),
        case("order/min-gap", asks(0, 4, {}, after(min_gap=3))),
        case("order/days", asks(0, 4, {}, after(days=1))),
        case("order/same-day", arrives(within(3, 4), after(days=0))),
        case("order/same-workplace", arrives({}, after(same_workplace=True) | {"treatment": "y"}), *apart),
    ]


def _changing() -> list[Instance]:
    cancels, later = Step(0, cancellations=("old",)), (Update("old", **within(4, 8)),)
    under_way = SLOW_ROOM, patient("old", at(0), at(4))
    return [
        case("move", urgent(0, 1), replace(OLD, priority=1)),
        case("started", urgent(1, 3, time=1), SLOW_ROOM, OLD),
        case("pinned", urgent(0, 1), PINNED),
        case("drop/allowed", urgent(0, 1), STUCK),
        case("drop/equal-priority", urgent(0, 1), replace(STUCK, priority=1)),
        case("drop/under-way", urgent(2, 3, time=1), patient("old", at(0), at(2) | within(2, 3))),
        case("drop/for-nobody", urgent(0, 1, {}, {"treatment": "z"}), STUCK),
        case("unknown/refused-for-good", asks(0, 1), cancels, PINNED),
        case("cancellation", replace(urgent(0, 1), cancellations=("old",)), OLD),
        case("cancellation/under-way", replace(asks(1, 3, time=1), cancellations=("old",)), *under_way),
        case("cancellation/then-update", cancels, replace(_outage(0, 1), updates=later), OLD),
        case("update/windows", Step(0, updates=later), OLD),
        case("update/priority", replace(urgent(0, 1), updates=(Update("old", priority=2),)), STUCK),
        case("update/finished", Step(2, updates=later), OLD),
        case("outage", _outage(0, 2), OLD),
        case("outage/no-way-out", _outage(0, 8), OLD),
        case("outage/pinned", _outage(0, 2), PINNED),
        case("outage/remembered", _outage(0, 8), arrives()),
        case("outage/started", _outage(0, 4, time=1), SLOW_ROOM, OLD),
        case("outage/linked", _outage(0, 1), patient("new", at(0), at(1) | after())),
    ]


def _format_2() -> list[Instance]:
    busy = DOCTOR, patient("old", at(0) | WITH_DOCTOR, pinned=True)
    part_time = Resource("doctor", available=((0, 1), (3, 4)))
    late, wishes = patient("late", at(4, due=0)), {"due": 0, "preferred": ((2, 3),)}
    return [
        case("resource", asks(0, 1, WITH_DOCTOR), *TWO_ROOMS, *busy),
        case("resource/none", arrives(WITH_DOCTOR), Resource("doctor", capacity=0)),
        case("resource/pool", _crowd("abc", **WITH_DOCTOR), *TWO_ROOMS, room("third"), Resource("doctor", 2)),
        case("resource/started", asks(1, 2, WITH_DOCTOR, time=1), SLOW_ROOM, room("other"), *busy),
        case("resource-availability", arrives(WITH_DOCTOR), SLOW_ROOM, part_time),
        case("absence", _absence(0, 2), *busy),
        case("absence/no-way-out", _absence(0, 8), *busy),
        case("absence/remembered", _absence(0, 8), arrives(WITH_DOCTOR), DOCTOR),
        case("absence/started", _absence(0, 4, time=1), SLOW_ROOM, *busy),
        case("own-duration", asks(0, 2, {"duration": 3})),
        case("own-duration/booked", asks(1, 3), patient("old", at(0, duration=3), pinned=True)),
        case("order/max-gap", arrives(within(0, 1), after(max_gap=1) | within(3, 8))),
        case("order/min-days", arrives(within(0, 1), after(min_days=1) | within(0, 4))),
        case("order/max-days", arrives(within(0, 1), after(max_days=0) | within(4, 8))),
        case("order/max-gap-displaced", _outage(1, 4), patient("new", at(0), at(1) | after(max_gap=0))),
        case("notice/move-from", urgent(1, 2), patient("old", at(1), priority=1), notice=2),
        case("notice/move-to", urgent(2, 3), patient("old", at(2), priority=1, **within(0, 3)), notice=2),
        case("notice/drop", urgent(1, 2), patient("old", at(1), **within(1, 2)), notice=2),
        case("notice/drop-under-way", urgent(5, 6), patient("old", at(1), at(5) | within(5, 6)), notice=2),
        case("notice/displaced", _outage(0, 1), OLD, notice=8),
        # No price makes an answer illegal, but it may tempt a solver to a move that is.
        case("prices", arrives(wishes), room(overtime=((2, 4),)), calendar=(4, 7)),
        case("prices/freed-too-soon", Step(3, cancellations=("old",)), patient("old", at(3)), late, notice=1),
        case("prices/pinned", Step(0), replace(late, pinned=True)),
    ]


def _real_lengths() -> list[Instance]:
    long, longer = patient("long", at(0, actual=2)), patient("long", at(0, actual=3))
    next_one, short = patient("next", at(1)), at(0, duration=4, actual=1)
    sharing = patient("long", at(0, actual=2) | WITH_DOCTOR), patient("next", at(1, "other") | WITH_DOCTOR)
    no_show = room(duration=2, unit="unit"), patient("absent", at(0, actual=0))
    return [
        case("overrun", longer, next_one, patient("third", at(2))),
        case("overrun/pinned", long, replace(next_one, pinned=True), notice=8),
        case("overrun/no-way-out", patient("long", at(0, actual=99)), next_one),
        case("overrun/remembered", asks(2, 4, time=2), patient("long", at(0, actual=4))),
        case("overrun/change-time", room(change=1), long, patient("next", at(2))),
        case("overrun/resource", *TWO_ROOMS, DOCTOR, *sharing),
        case("overrun/staff", *UNIT_ROOMS, Unit("unit", staff=1), long, patient("next", at(1, "other"))),
        case("overrun/patient-overlap", *TWO_ROOMS, patient("new", at(0, actual=2), at(1, "other"))),
        case("overrun/order", patient("new", at(0, actual=2), at(2) | after(min_gap=1))),
        case("overrun/past-closing", room(available=((0, 2), (4, 8))), longer, next_one),
        case("early-end/order", patient("new", short, at(4, due=0) | after())),
        case("early-end/notice", patient("short", short), patient("late", at(4, due=0)), notice=3),
        case("no-show/daily-limit", asks(0, 4, time=2), ONE_A_DAY, *no_show),
    ]


def _rest_of_format_3() -> list[Instance]:
    implants, implant = Resource("implants", period=6), {"needs": ("implants",)}
    used = implants, patient("old", at(0) | implant, pinned=True)
    charged = patient("old", at(0, charges=(Charge(50, "room"),)), pinned=True)
    past = Step(0, cancellations=("old",), arrivals=(patient("new", {"actual": 2}), patient("gone")))
    return [
        # Only a solver that defers can fall into the first six.
        case("defer/not-allowed", Step(0, arrivals=(patient("new"), patient("other", decide_by=7)))),
        case("defer/decide-by", arrives(decide_by=2, time=1)),
        case("defer/twice", arrives(decide_by=1, time=1)),
        case("defer/booked-meanwhile", arrives(decide_by=7), Step(0, arrivals=(patient("other"),))),
        case("defer/cancelled", arrives(decide_by=7), Step(0, cancellations=("new",))),
        case("defer/updated", arrives(decide_by=7), Step(0, updates=(Update("new", available=()),))),
        case("resource/period", asks(0, 6, implant), *used),
        case("resource/period-started", asks(0, 6, implant, time=4), *used),
        case("resource/period-one-patient", asks(0, 6, implant, implant), implants),
        case("charges/pinned", Step(0), *TWO_ROOMS, charged, prices=Prices(shift=1)),
        case("weight/equal-priority", asks(0, 1, {"weight": 9}), STUCK),
        case("history", asks(0, 1), PINNED, history=(past,)),
    ]


def _crowd(names: str, **fields: object) -> Step:
    """They all want the first slot."""
    return Step(0, arrivals=tuple(patient(name, fields, **within(0, 1)) for name in names))


def _outage(start: int, end: int, time: int = 0) -> Step:
    return Step(time, outages=(Outage("room", start, end),))


def _absence(start: int, end: int, time: int = 0) -> Step:
    return Step(time, absences=(Absence("doctor", start, end),))
