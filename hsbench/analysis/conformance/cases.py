"""Small instances, each with a trap for a solver that ignores one rule or one kind of change.

The first free-looking value is the illegal one. Where it can be done, there is no legal value at all, so
that the trap also catches a solver which tries values in another order.
"""

from hsbench.analysis.conformance.format_2_cases import format_2_cases
from hsbench.analysis.conformance.format_3_cases import format_3_cases
from hsbench.analysis.conformance.shorthand import (
    Json,
    after,
    arrive,
    at,
    case,
    outage,
    patient,
    room,
    within,
)
from hsbench.model.instance import Instance


def named_cases() -> list[Instance]:
    format_1 = [*_placing(), *_sharing(), *_ordering(), *_moving(), *_changing()]
    return [*format_1, *format_2_cases(), *format_3_cases()]


def _placing() -> list[Instance]:
    new = arrive(patient("new"))
    long = [room(duration=2)]
    return [
        case("no-steps"),
        case("empty-step", {"time": 0}),
        case("one-arrival", new),
        case("treatment", new, workplaces=[room(offers="y"), room("other", **within(0, 0))]),
        case("treatment/offered-nowhere", new, workplaces=[room(offers="y")]),
        case("workplace-availability", new, workplaces=[room(duration=2, available=[[0, 1], [3, 4]])]),
        case("workplace-availability/horizon", arrive(patient("new"), time=7), workplaces=long),
        case("patient-availability", arrive(patient("new", available=[[1, 2], [4, 5]])), workplaces=long),
        case("patient-availability/appointment", arrive(patient("new", within(4, 6), **within(0, 4)))),
        case("patient-availability/none", arrive(patient("new", available=[]))),
        case("past", arrive(patient("new", **within(0, 3)), time=3)),
        case("partial", arrive(patient("new", {}, {"treatment": "z"}))),
    ]


def _sharing() -> list[Instance]:
    pinned = [patient("old", at(0), pinned=True)]
    pair = [room(unit="unit"), room("other", unit="unit")]
    first_slot = within(0, 1)
    return [
        case(
            "workplace-overlap",
            arrive(patient("new", **within(1, 3))),
            workplaces=[room(duration=2)],
            booked=pinned,
        ),
        case("workplace-overlap/one-step", arrive(patient("a", **first_slot), patient("b", **first_slot))),
        case(
            "patient-overlap",
            arrive(patient("new", {}, {}, **first_slot)),
            workplaces=[room(), room("other")],
        ),
        case(
            "change-time",
            arrive(patient("new", **within(0, 5))),
            workplaces=[room(change=2)],
            booked=[patient("old", at(2), pinned=True)],
        ),
        case(
            "change-time/across-another-treatment",
            arrive(patient("new", **within(0, 3))),
            workplaces=[room(change=2)],
            booked=[*pinned, patient("between", at(1) | {"treatment": "y"}, pinned=True)],
        ),
        case(
            "change-time/after-history",
            arrive(patient("new", **within(0, 3)), time=2),
            workplaces=[room(change=2)],
            booked=pinned,
        ),
        *(
            case(name, step, workplaces=pair, units=[{"id": "unit", **unit}], booked=booked)
            for name, step, unit, booked in (
                ("staff", arrive(patient("new", **first_slot)), {"staff": 1}, pinned),
                ("staff/none", arrive(patient("new")), {"staff": 0}, []),
                (
                    "daily-limit",
                    arrive(patient("new", **within(0, 4))),
                    {"daily_limits": {"x": 1}},
                    pinned,
                ),
                (
                    "daily-limit/history",
                    arrive(patient("new", **within(0, 4)), time=2),
                    {"daily_limits": {"x": 1}},
                    pinned,
                ),
            )
        ),
    ]


def _ordering() -> list[Instance]:
    apart = [room(offers="x"), room("other", offers="y")]
    return [
        case("order", arrive(patient("new", within(2, 4), within(0, 2) | after()))),
        case("order/listed-backwards", arrive(patient("new", {"after": [{"appointment": "new.2"}]}, {}))),
        case("order/min-gap", arrive(patient("new", {}, after(min_gap=3), **within(0, 4)))),
        case("order/days", arrive(patient("new", {}, after(days=1), **within(0, 4)))),
        case("order/same-day", arrive(patient("new", within(3, 4), after(days=0)))),
        case(
            "order/same-workplace",
            arrive(patient("new", {}, after(same_workplace=True) | {"treatment": "y"})),
            workplaces=apart,
        ),
    ]


def _moving() -> list[Instance]:
    def urgent(start: int, end: int, time: int = 0) -> Json:
        return arrive(patient("new", priority=1, **within(start, end)), time=time)

    only_there = within(0, 1)
    return [
        case("move", urgent(0, 1), booked=[patient("old", at(0), priority=1)]),
        case("started", urgent(1, 3, time=1), workplaces=[room(duration=2)], booked=[patient("old", at(0))]),
        case("pinned", urgent(0, 1), booked=[patient("old", at(0), pinned=True)]),
        case("drop/allowed", urgent(0, 1), booked=[patient("old", at(0), **only_there)]),
        case("drop/equal-priority", urgent(0, 1), booked=[patient("old", at(0), priority=1, **only_there)]),
        case("drop/under-way", urgent(2, 3, time=1), booked=[patient("old", at(0), at(2) | within(2, 3))]),
        case(
            "drop/for-nobody",
            arrive(patient("new", {}, {"treatment": "z"}, priority=1, **only_there)),
            booked=[patient("old", at(0), **only_there)],
        ),
        case(
            "unknown/refused-for-good",
            arrive(patient("new", **only_there)),
            {"time": 0, "cancellations": ["old"]},
            booked=[patient("old", at(0), pinned=True)],
        ),
    ]


def _changing() -> list[Instance]:
    old = [patient("old", at(0))]
    stuck = [patient("old", at(0), **within(0, 1))]
    later = [{"patient": "old", **within(4, 8)}]
    first_slot = patient("new", priority=1, **within(0, 1))
    return [
        case("cancellation", arrive(first_slot, cancellations=["old"]), booked=old),
        case(
            "cancellation/under-way",
            arrive(patient("new", **within(1, 3)), time=1, cancellations=["old"]),
            workplaces=[room(duration=2)],
            booked=[patient("old", at(0), at(4))],
        ),
        case(
            "cancellation/then-update",
            {"time": 0, "cancellations": ["old"]},
            {"time": 0, "updates": later, "outages": outage(0, 1)},
            booked=old,
        ),
        case("update/windows", {"time": 0, "updates": later}, booked=old),
        case(
            "update/priority", arrive(first_slot, updates=[{"patient": "old", "priority": 2}]), booked=stuck
        ),
        case("update/finished", {"time": 2, "updates": later}, booked=old),
        case("outage", {"time": 0, "outages": outage(0, 2)}, booked=old),
        case("outage/no-way-out", {"time": 0, "outages": outage(0, 8)}, booked=old),
        case("outage/pinned", {"time": 0, "outages": outage(0, 2)}, booked=[old[0] | {"pinned": True}]),
        case("outage/remembered", {"time": 0, "outages": outage(0, 8)}, arrive(patient("new"))),
        case(
            "outage/started",
            {"time": 1, "outages": outage(0, 4)},
            workplaces=[room(duration=2)],
            booked=old,
        ),
        case(
            "outage/linked",
            {"time": 0, "outages": outage(0, 1)},
            booked=[patient("new", at(0), at(1) | after())],
        ),
    ]
